// Zooming, panning, pointing and clicking on the report's map and scatter plot.
// The page is complete without this script. Users' text is only ever set as text, never as markup.
"use strict";

const INK = "#1f2933", FAINT = "#5c6874", GRID = "#dde2e8", DIMMED = "#dfe3e8";
const FONT = "12px system-ui, sans-serif";
const MOST_ZOOM = 1e5;
// With more dots than this in view they are drawn as squares, which is several times quicker.
const MOST_ROUND_DOTS = 12000;
// While the view moves, it shows about this many at most.
const MOST_MOVING_DOTS = 20000;
// Repeated rows fan out in a spiral of at most this radius, in pixels.
const WIDEST_SPIRAL = 26, GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const EQUATOR_KM = 40075.017, DEEPEST_TILES = 19;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const number = value => value.toLocaleString("en-US", {
  maximumSignificantDigits: 10,
  notation: value && (Math.abs(value) >= 1e12 || Math.abs(value) < 1e-5) ? "scientific" : "standard",
});

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** The largest of 1, 2 or 5 times a power of ten that is at most `length`. */
function roundBelow(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * ([5, 2].find(multiple => multiple * power <= length) ?? 1);
}

/** From an axis's values to positions along it, and back. */
function transforms({ scale, threshold }) {
  if (scale === "log") return [Math.log10, t => 10 ** t];
  if (scale !== "symlog") return [v => v, t => t];
  return [v => Math.asinh(v / threshold), t => Math.sinh(t) * threshold];
}

/** What to divide a value on this axis by, and the unit that it then has. */
function multipleOf(axis, value) {
  const [, size = 1, name = ""] = axis.multiples?.find(([least]) => Math.abs(value) >= least) ?? [];
  return [size, name];
}

function tickText(axis, value) {
  const [size, name] = multipleOf(axis, value);
  if (name) return `${(value / size).toLocaleString("en-US", { maximumSignificantDigits: 6 })} ${name}`;
  if (Math.abs(value) < 1e7 || Math.abs(value) >= 1e15) return number(value);
  return value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 10 });
}

/** Round values from position `low` to `high`, at least `gap` apart, with their positions. */
function ticks(axis, low, high, gap) {
  const [forward, back] = transforms(axis), least = back(low), most = back(high);
  const largest = Math.max(Math.abs(least), Math.abs(most)), inView = value => value >= least && value <= most;
  // The roundest come first, and the others fill the room that is left.
  let candidates = axis.scale === "symlog" ? [0] : [];
  if (axis.scale !== "linear") {
    const sizes = axis.multiples?.map(([, size]) => size) ?? [];
    const bottom = Math.floor(Math.log10(axis.threshold ?? least));
    for (let power = bottom; 10 ** power <= (sizes.length ? 0.1 : largest); power++) sizes.push(10 ** power);
    for (const factor of axis.multiples ? [1, 10, 100, 5, 50, 2, 20] : [1, 5, 2]) {
      for (const size of sizes) {
        if (factor < 10 || multipleOf(axis, factor * size)[0] === size) candidates.push(factor * size, -factor * size);
      }
    }
  }
  if (candidates.filter(inView).length < 3) {
    const [size] = multipleOf(axis, largest);
    const step = Math.max(size * roundBelow((2.5 * gap * (most - least)) / (high - low) / size), axis.step ?? 0);
    candidates = Array.from({ length: 50 }, (_, n) => (Math.ceil(least / step) + n) * step + 0);
  }
  const found = [];
  for (const value of candidates.filter(inView)) {
    const position = forward(value);
    if (found.every(([other]) => Math.abs(other - position) >= 0.99 * gap)) found.push([position, value]);
  }
  return found;
}

/** One plot. Positions run from 0 to 1 across its first view, with y downwards. */
class Viewer {
  constructor(figure, view, page) {
    Object.assign(this, { figure, view, page, zoom: 1, left: 0, top: 0, pointed: -1 });
    this.pointers = new Map();
    this.tiles = new Map();
    // A file and a sandboxed frame have no origin to send as the Referer, which some servers require.
    this.mayLoadTiles = !!view.tiles && (!view.tiles.withoutReferer || /^https?:/.test(window.origin));
    this.labels = view.rows.map(row => page.data.labels[row]);
    this.pixelX = new Float32Array(view.rows.length);
    this.pixelY = new Float32Array(view.rows.length);
    this.mostRepeats = view.repeats.reduce((a, b) => Math.max(a, b), 0);
    // In a few layers, each sorted by cluster: no cluster covers all others, and colours rarely change.
    const layers = view.rows.length > 2000 ? 8 : 1;
    this.order = Uint32Array.from(view.rows.keys())
      .sort((a, b) => (a % layers) - (b % layers) || this.labels[a] - this.labels[b]);
    this.build();
    this.listen();
    new ResizeObserver(() => this.resize()).observe(this.frame);
    this.resize();
  }

  build() {
    this.canvas = element("canvas");
    this.canvas.tabIndex = 0;
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", this.figure.querySelector("img").alt);
    this.ring = element("div", "", "ring");
    this.tooltip = element("div", "", "tooltip");
    this.ring.hidden = this.tooltip.hidden = true;
    this.credit = element("div", "", "credit");
    if (this.view.tiles) this.showCredit(this.mayLoadTiles ? "" : this.view.tiles.withoutReferer);
    const buttons = element("div", "", "buttons");
    for (const [text, title, act] of [
      ["+", "Zoom in", () => this.zoomBy(2)],
      ["−", "Zoom out", () => this.zoomBy(0.5)],
      ["Reset", "Show everything", () => this.reset()],
    ]) {
      const button = Object.assign(element("button", text), { title, onclick: act });
      button.setAttribute("aria-label", title);
      buttons.append(button);
    }
    this.frame = element("div", "", "frame");
    this.frame.append(this.canvas, buttons, this.credit, this.ring, this.tooltip);
    this.caption = element("figcaption");
    this.caption.setAttribute("aria-live", "polite");
    this.figure.append(this.frame, this.caption);
    this.figure.classList.add("live");
  }

  listen() {
    const canvas = this.canvas;
    canvas.addEventListener("wheel", event => {
      // Zoomed out fully, the wheel scrolls the page on.
      if (!event.deltaY || (event.deltaY > 0 && this.zoom === 1)) return;
      event.preventDefault();
      const pixels = clamp(event.deltaY * (event.deltaMode ? 30 : 1), -300, 300);
      this.zoomBy(2 ** (-pixels / (event.ctrlKey ? 80 : 250)), event.offsetX, event.offsetY);
    }, { passive: false });
    canvas.onpointerdown = event => {
      if (event.button) return;
      canvas.setPointerCapture(event.pointerId);
      this.travelled = this.pointers.size ? Infinity : 0;
      this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    };
    canvas.onpointermove = event => this.move(event.pointerId, event.offsetX, event.offsetY);
    canvas.onpointerup = event => {
      if (!this.pointers.delete(event.pointerId) || this.travelled > 4) return;
      this.point(event.offsetX, event.offsetY);
      const cluster = this.markerAt(event.offsetX, event.offsetY) ?? this.labels[this.pointed];
      this.page.select(cluster >= 0 ? cluster : null);
    };
    canvas.onpointercancel = event => this.pointers.delete(event.pointerId);
    canvas.onpointerleave = event => event.pointerType === "touch" || this.describe(-1);
    canvas.onkeydown = event => {
      const act = {
        "+": () => this.zoomBy(2), "=": () => this.zoomBy(2), "-": () => this.zoomBy(0.5),
        0: () => this.reset(),
        ArrowLeft: () => this.panBy(60, 0), ArrowRight: () => this.panBy(-60, 0),
        ArrowUp: () => this.panBy(0, 60), ArrowDown: () => this.panBy(0, -60),
      }[event.key];
      if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      act();
    };
  }

  /** A pointer that is down drags, two of them pinch, and any other points. */
  move(id, x, y) {
    const last = this.pointers.get(id);
    if (!last) return this.point(x, y);
    this.pointers.set(id, [x, y]);
    this.travelled += Math.hypot(x - last[0], y - last[1]);
    const other = [...this.pointers].find(([key]) => key !== id)?.[1];
    if (!other) return this.travelled > 4 && this.panBy(x - last[0], y - last[1]);
    const apart = (a, b) => Math.max(1, Math.hypot(a - other[0], b - other[1]));
    this.zoomBy(apart(x, y) / apart(...last), ...other);
  }

  resize() {
    // A frame that is hidden, as it is in print, has no width.
    const width = this.frame.clientWidth;
    if (!width || width === this.width) return;
    const [left, bottom] = this.view.axes ? [78, 44] : [0, 0];
    this.width = width;
    this.area = { x: left, width: width - left, height: Math.round((width - left) * this.view.shape) };
    this.height = this.area.height + bottom;
    // Two device pixels at least, so that a print is sharp.
    this.density = Math.max(devicePixelRatio, this.order.length > MOST_ROUND_DOTS ? 1 : 2);
    this.canvas.width = Math.round(width * this.density);
    this.canvas.height = Math.round(this.height * this.density);
    this.draw();
  }

  toX(x) { return this.area.x + (x - this.left) * this.zoom * this.area.width; }
  toY(y) { return (y - this.top) * this.zoom * this.area.height; }

  zoomBy(factor, x = this.area.x + this.area.width / 2, y = this.area.height / 2) {
    const zoom = clamp(this.zoom * factor, 1, MOST_ZOOM), shrink = 1 / this.zoom - 1 / zoom;
    this.left += (shrink * (x - this.area.x)) / this.area.width;
    this.top += (shrink * y) / this.area.height;
    this.zoom = zoom;
    this.panBy(0, 0);
  }

  /** The middle of the view stays on the plot. */
  panBy(x, y) {
    const half = 0.5 / this.zoom;
    this.left = clamp(this.left - x / this.zoom / this.area.width, -half, 1 - half);
    this.top = clamp(this.top - y / this.zoom / this.area.height, -half, 1 - half);
    this.describe(-1);
    clearTimeout(this.moving);
    this.moving = setTimeout(() => {
      this.moving = 0;
      if (this.visible.length > MOST_MOVING_DOTS) this.redraw();
    }, 150);
    this.redraw();
  }

  reset() {
    Object.assign(this, { zoom: 1, left: 0, top: 0 });
    this.describe(-1);
    this.page.select(null);
  }

  redraw() {
    this.pending ||= requestAnimationFrame(() => { this.pending = 0; this.draw(); });
  }

  draw() {
    if (!this.area) return;
    const context = this.canvas.getContext("2d"), { view, area } = this;
    context.setTransform(this.density, 0, 0, this.density, 0, 0);
    context.fillStyle = "#fff";
    context.fillRect(0, 0, this.width, this.height);
    context.font = FONT;
    context.lineJoin = "round";
    if (view.axes) this.drawAxes(context);
    context.save();
    context.beginPath();
    context.rect(area.x, 0, area.width, area.height);
    context.clip();
    if (this.mayLoadTiles) this.drawTiles(context);
    this.drawGraticule(context);
    this.locate();
    if (view.polygons) this.drawPolygons(context);
    else {
      this.drawOutlines(context);
      this.drawDots(context);
    }
    this.drawMoves(context);
    this.drawMarkers(context);
    if (view.span) this.drawScaleBar(context);
    context.restore();
    context.lineWidth = 1;
    context.strokeStyle = "#aab3bd";
    context.strokeRect(area.x + 0.5, 0.5, area.width - 1, area.height - 1);
    const moved = this.zoom !== 1 || this.left !== 0 || this.top !== 0;
    // In print, a view that the reader has set up takes the place of the page's own picture.
    this.figure.classList.toggle("changed", moved || this.page.selected !== null || this.mayLoadTiles);
    this.canvas.style.touchAction = this.zoom > 1 ? "none" : "pan-y";
  }

  /** Find each row's pixel, which rows are in view, and a size of dot that suits so many. */
  locate() {
    const { view, area, pixelX, pixelY } = this;
    const inView = i => pixelX[i] > area.x - 30 && pixelX[i] < this.width + 30
      && pixelY[i] > -30 && pixelY[i] < area.height + 30;
    for (let i = 0; i < pixelX.length; i++) {
      pixelX[i] = this.toX(view.x[i]);
      pixelY[i] = this.toY(view.y[i]);
    }
    this.visible = this.order.filter(inView);
    this.radius = clamp(0.11 * Math.sqrt((area.width * area.height) / (this.visible.length + 1)), 0.8, 4);
    if (!this.mostRepeats) return;
    const widest = WIDEST_SPIRAL * Math.min(Math.sqrt(this.zoom), 4);
    const step = Math.min(1.15 * this.radius, widest / Math.sqrt(this.mostRepeats));
    for (const i of this.visible) {
      const turn = view.repeats[i];
      if (!turn) continue;
      pixelX[i] += step * Math.sqrt(turn + 0.5) * Math.cos(turn * GOLDEN_ANGLE);
      pixelY[i] += step * Math.sqrt(turn + 0.5) * Math.sin(turn * GOLDEN_ANGLE);
    }
  }

  colour(cluster) {
    const { selected, data } = this.page;
    return selected !== null && cluster !== selected ? DIMMED : data.colours[cluster] ?? INK;
  }

  radiusOf(i) { return this.radius * (this.view.sizes?.[i] ?? 1); }

  drawDots(context) {
    const { pixelX, pixelY, labels } = this, { selected } = this.page;
    const round = this.visible.length <= MOST_ROUND_DOTS;
    const onTop = selected === null ? [] : this.visible.filter(i => labels[i] === selected);
    let current;
    context.globalAlpha = 0.85;
    context.lineWidth = 1.2;
    const stride = this.moving ? Math.ceil(this.visible.length / MOST_MOVING_DOTS) : 1;
    for (const rows of [this.visible, onTop]) {
      for (let n = 0; n < rows.length; n += stride) {
        const i = rows[n];
        const x = pixelX[i], y = pixelY[i], radius = this.radiusOf(i), colour = this.colour(labels[i]);
        if (colour !== current) context.fillStyle = context.strokeStyle = current = colour;
        if (labels[i] < 0) {
          context.stroke(new Path2D(`M${x - 3} ${y - 3}l6 6m0 -6l-6 6`));
        } else if (round || radius > 2) {
          context.beginPath();
          context.arc(x, y, radius, 0, 2 * Math.PI);
          context.fill();
        } else context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
      }
    }
    context.globalAlpha = 1;
  }

  /** Each line is a flat list: x, y, x, y and so on. */
  path(lines) {
    const path = new Path2D();
    for (const line of lines) {
      path.moveTo(this.toX(line[0]), this.toY(line[1]));
      for (let i = 2; i < line.length; i += 2) path.lineTo(this.toX(line[i]), this.toY(line[i + 1]));
    }
    return path;
  }

  drawOutlines(context) {
    const outlines = this.view.outlines ?? [], few = this.view.markers.length > 0;
    const onTop = outlines.filter(([cluster]) => cluster === this.page.selected);
    for (const [cluster, ring, opacity] of [...outlines.filter(one => !onTop.includes(one)), ...onTop]) {
      const path = this.path([ring]), chosen = cluster === this.page.selected;
      context.fillStyle = context.strokeStyle = this.colour(cluster);
      context.globalAlpha = opacity;
      context.fill(path);
      context.globalAlpha = 1;
      context.lineWidth = chosen ? 2 : few ? 1.2 : 0.6;
      context.stroke(path);
    }
  }

  drawPolygons(context) {
    context.strokeStyle = "#fff";
    context.lineWidth = clamp(this.radius / 5, 0.15, 0.7);
    context.globalAlpha = this.mayLoadTiles ? 0.55 : 0.85;
    for (const i of this.order) {
      const path = this.path(this.view.polygons[i]);
      context.fillStyle = this.labels[i] < 0 ? DIMMED : this.colour(this.labels[i]);
      context.fill(path, "evenodd");
      context.stroke(path);
    }
    context.globalAlpha = 1;
  }

  /** A ring in the colour of the earlier cluster. Of one cluster, only its gains and losses. */
  drawMoves(context) {
    const { selected, data } = this.page, moves = this.view.moves ?? [];
    const width = clamp((30 * Math.sqrt(this.zoom)) / Math.sqrt(moves.length), 0.7, 2.6);
    for (const [i, before] of moves) {
      if (selected !== null && selected !== before && selected !== this.labels[i]) continue;
      context.beginPath();
      const inner = this.view.polygons ? 1.2 * width : this.radiusOf(i);
      context.arc(this.pixelX[i], this.pixelY[i], inner + 1.2 * width, 0, 2 * Math.PI);
      for (const [colour, share] of [["#fff", 1.9], [data.colours[before] ?? INK, 1]]) {
        Object.assign(context, { strokeStyle: colour, lineWidth: share * width });
        context.stroke();
      }
    }
  }

  drawMarkers(context) {
    Object.assign(context, { font: `bold ${FONT}`, textAlign: "center", textBaseline: "middle", lineWidth: 1.2 });
    const size = this.view.markers.length ? 6 : 3.5;
    context.strokeStyle = INK;
    for (const [cluster, [x, y]] of this.view.centers.entries()) {
      const diamond = new Path2D(`M${this.toX(x)} ${this.toY(y) - size}l${size} ${size} ${-size} ${size} ${-size} ${-size}z`);
      context.fillStyle = this.colour(cluster);
      context.fill(diamond);
      context.stroke(diamond);
    }
    this.markers = this.view.markers.map(([cluster, x, y, text]) => {
      const half = context.measureText(text).width / 2 + 4;
      // Above the centre or the most central row, which so stays in sight.
      [x, y] = [this.toX(x), this.toY(y) - 16];
      context.fillStyle = "#ffffffdd";
      context.strokeStyle = this.colour(cluster);
      context.fillRect(x - half, y - 8, 2 * half, 16);
      context.strokeRect(x - half, y - 8, 2 * half, 16);
      context.fillStyle = context.strokeStyle === DIMMED ? "#aab3bd" : INK;
      context.fillText(text, x, y + 0.5);
      return [x, y, half, cluster];
    });
    context.font = FONT;
  }

  markerAt(x, y) {
    return this.markers.findLast(([a, b, half]) => Math.abs(a - x) <= half && Math.abs(b - y) <= 8)?.[3] ?? null;
  }

  drawAxes(context) {
    const { area } = this, [across, up] = this.view.axes;
    Object.assign(context, { fillStyle: FAINT, strokeStyle: GRID, lineWidth: 0.6, textBaseline: "middle" });
    const marks = (axis, start, pixels, gap) => {
      const length = axis.high - axis.low, low = axis.low + start * length;
      return ticks(axis, low, low + length / this.zoom, (gap * length) / this.zoom / pixels)
        .map(([position, value]) => [(position - axis.low) / length, tickText(axis, value)]);
    };
    context.textAlign = "center";
    for (const [share, text] of marks(across, this.left, area.width, 80)) {
      context.stroke(new Path2D(`M${this.toX(share)} 0v${area.height}`));
      context.fillText(text, this.toX(share), area.height + 12);
    }
    context.textAlign = "right";
    for (const [share, text] of marks(up, 1 - this.top - 1 / this.zoom, area.height, 40)) {
      context.stroke(new Path2D(`M${area.x} ${this.toY(1 - share)}h${area.width}`));
      context.fillText(text, area.x - 5, this.toY(1 - share), area.x - 24);
    }
    Object.assign(context, { textAlign: "center", fillStyle: INK });
    context.fillText(across.title, area.x + area.width / 2, area.height + 33, area.width);
    context.save();
    context.rotate(-Math.PI / 2);
    context.fillText(up.title, -area.height / 2, 8, area.height);
    context.restore();
  }

  /** Meridians are named where they cross the top of the view, and parallels at its left. */
  drawGraticule(context) {
    Object.assign(context, { fillStyle: FAINT, strokeStyle: GRID, lineWidth: 0.7, textAlign: "left", textBaseline: "top" });
    for (const [axis, name, line] of this.view.graticule ?? []) {
      context.stroke(this.path([line]));
      const points = line.flatMap((x, i) => (i % 2 ? [] : [[this.toX(x), this.toY(line[i + 1])]]));
      const side = point => point[1 - axis] - 3;
      const i = points.findIndex((point, n) => n && side(point) * side(points[n - 1]) <= 0);
      let at = points[axis ? 0 : points.length - 1];
      if (i > 0) {
        const share = side(points[i]) / (side(points[i]) - side(points[i - 1]));
        at = points[i].map((value, n) => value + share * (points[i - 1][n] - value));
      }
      context.fillText(name, at[0] + 2, at[1] + 2);
    }
  }

  drawScaleBar(context) {
    const { span, tiles } = this.view, y = this.area.height - 14, x = this.area.x + 14;
    let width = span.width / this.zoom;
    if (tiles) {
      // Mercator's scale depends on the latitude, here that of the middle of the view.
      const middle = tiles.top + (this.top + 0.5 / this.zoom) * tiles.width * this.view.shape;
      width = (EQUATOR_KM * tiles.width) / this.zoom / Math.cosh(Math.PI * (1 - 2 * middle));
    }
    const length = roundBelow(width / 5), pixels = (length / width) * this.area.width;
    const inMetres = span.unit === "km" && length < 1;
    const text = inMetres ? `${number(1000 * length)} m` : `${number(length)} ${span.unit}`;
    Object.assign(context, { strokeStyle: INK, fillStyle: INK, lineWidth: 1.5, textAlign: "left", textBaseline: "middle" });
    context.stroke(new Path2D(`M${x} ${y - 4}v8m0 -4h${pixels}m0 -4v8`));
    context.fillText(text + span.remark, x + pixels + 6, y);
  }

  drawTiles(context) {
    const { left, top, width } = this.view.tiles, world = (this.area.width * this.zoom) / width;
    const level = clamp(Math.round(Math.log2(world / 256)), 0, DEEPEST_TILES), count = 2 ** level;
    const size = world / count, x0 = this.toX(0) - left * world, y0 = this.toY(0) - top * world;
    context.globalAlpha = 0.7;
    for (let y = Math.max(0, Math.floor(-y0 / size)); y < count && y0 + y * size < this.height; y++) {
      for (let x = Math.floor(-x0 / size); x0 + x * size < this.width; x++) {
        const image = this.tile(level, ((x % count) + count) % count, y);
        const [a, b, c, d] = [x0 + x * size, y0 + y * size, x0 + (x + 1) * size, y0 + (y + 1) * size].map(Math.round);
        if (image.complete && image.naturalWidth) context.drawImage(image, a, b, c - a, d - b);
      }
    }
    context.globalAlpha = 1;
  }

  tile(z, x, y) {
    const address = this.view.tiles.url.replace(/\{([zxy])\}/g, (_, key) => ({ z, x, y })[key]);
    if (!this.tiles.has(address)) {
      const image = new Image();
      image.onload = () => { this.showCredit(""); this.redraw(); };
      image.onerror = () => this.showCredit("Some tiles could not be loaded.");
      image.referrerPolicy = "strict-origin";
      image.src = address;
      this.tiles.set(address, image);
    }
    return this.tiles.get(address);
  }

  showCredit(remark) {
    const { credit, creditUrl } = this.view.tiles, link = element(creditUrl ? "a" : "span", credit);
    if (creditUrl) Object.assign(link, { href: creditUrl, target: "_blank", rel: "noopener" });
    this.credit.replaceChildren(remark && `${remark} `, this.mayLoadTiles ? link : "");
  }

  point(x, y) {
    const inside = x >= this.area.x && y <= this.area.height;
    const found = !inside ? -1 : this.view.polygons ? this.polygonAt(x, y) : this.dotAt(x, y);
    this.describe(found, x, y);
    this.canvas.style.cursor = found >= 0 || this.markerAt(x, y) !== null ? "pointer" : "";
  }

  dotAt(x, y) {
    let found = -1, nearest = Infinity;
    for (const i of this.visible) {
      const square = (this.pixelX[i] - x) ** 2 + (this.pixelY[i] - y) ** 2;
      if (square <= nearest && square <= (this.radiusOf(i) + 6) ** 2) [found, nearest] = [i, square];
    }
    return found;
  }

  /** By the even-odd rule, which leaves holes out. */
  polygonAt(pixelX, pixelY) {
    const x = this.left + (pixelX - this.area.x) / this.zoom / this.area.width;
    const y = this.top + pixelY / this.zoom / this.area.height;
    return this.view.polygons.findIndex(rings => {
      let inside = false;
      for (const ring of rings) {
        for (let i = 2; i < ring.length; i += 2) {
          const a = ring[i - 2], b = ring[i - 1], c = ring[i], d = ring[i + 1];
          if (b > y !== d > y && x < a + ((c - a) * (y - b)) / (d - b)) inside = !inside;
        }
      }
      return inside;
    });
  }

  /** Show the name, the cluster and the values of one of the view's rows; -1 is none. */
  describe(i, x, y) {
    const { tooltip, ring } = this, { data } = this.page;
    tooltip.hidden = i < 0;
    ring.hidden = i < 0 || !!this.view.polygons;
    if (i >= 0 && i !== this.pointed) {
      const row = this.view.rows[i], cluster = this.labels[i], name = data.names?.[row];
      const table = element("dl");
      const add = (heading, value) => table.append(element("dt", heading), element("dd", value));
      add("cluster", cluster < 0 ? "none (left out)" : data.clusters[cluster]);
      if (name) add("row", data.numbers[row]);
      for (const [heading, cells] of data.columns) add(heading, cells[row]);
      tooltip.replaceChildren(element("strong", name || `row ${data.numbers[row]}`), table);
      const same = this.view.x.filter((a, n) => a === this.view.x[i] && this.view.y[n] === this.view.y[i]);
      if (same.length > 1) tooltip.append(element("small", `One of ${number(same.length)} rows at this point.`));
      tooltip.style.borderLeftColor = data.colours[cluster] ?? INK;
    }
    this.pointed = i;
    if (i < 0) return;
    Object.assign(ring.style, { left: `${this.pixelX[i]}px`, top: `${this.pixelY[i]}px` });
    const fits = x + 16 + tooltip.offsetWidth <= this.width;
    tooltip.style.left = `${fits ? x + 16 : Math.max(0, x - 16 - tooltip.offsetWidth)}px`;
    tooltip.style.top = `${Math.max(0, Math.min(y + 12, this.height - tooltip.offsetHeight))}px`;
  }
}

/** What the plots and the tables share: the rows, and which cluster is singled out. */
class Page {
  constructor(data) {
    Object.assign(this, { data, selected: null });
    this.viewers = Object.entries(data.views)
      .map(([id, view]) => new Viewer(document.getElementById(id), view, this));
    this.lines = document.querySelectorAll("tr[data-cluster]");
    for (const line of this.lines) {
      line.onclick = () => getSelection().isCollapsed && this.select(Number(line.dataset.cluster));
    }
    addEventListener("keydown", event => event.key === "Escape" && this.select(null));
    document.body.classList.add("live");
    this.select(null);
  }

  /** Choosing the same cluster again shows all of them. */
  select(cluster) {
    const { clusters, sizes, sentences } = this.data;
    this.selected = cluster = cluster === this.selected ? null : cluster;
    for (const line of this.lines) line.classList.toggle("selected", Number(line.dataset.cluster) === cluster);
    for (const viewer of this.viewers) {
      viewer.caption.className = cluster === null ? "hint" : "";
      viewer.caption.textContent = cluster === null
        ? "Scroll to zoom and drag to move. Point at a row to see it; click to single out its cluster."
        : `Cluster ${clusters[cluster]}, ${number(sizes[cluster])} row${sizes[cluster] === 1 ? "" : "s"}. ${sentences[cluster] ?? ""}`;
      viewer.redraw();
    }
  }
}

async function start() {
  const packed = atob(document.getElementById("rows").textContent), bytes = new Uint8Array(packed.length);
  for (let i = 0; i < packed.length; i++) bytes[i] = packed.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  window.report = new Page(await new Response(stream).json());
}

start();
