"""What tells a map's place and size: meridians, parallels and a scale bar."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from cohesive_fast.maps.projections import Azimuthal, EqualEarth
from cohesive_fast.model.arrays import Floats

from .style import INK

GRID = "#dde2e8"
WIDE_STEPS = (10, 15, 30, 60)


def draw_graticule(ax: Axes, projection: Azimuthal | EqualEarth, box: Floats) -> None:
    """Meridians are named where they meet the bottom of the box, and parallels at its left."""
    worldwide = isinstance(projection, EqualEarth)
    for axis, labelled in enumerate([ax.xaxis, ax.yaxis]):
        named = graticule(projection, box, axis)
        ticks: dict[float, str] = {}
        for name, line in named:
            tick = _meeting(line, axis, box, or_end=worldwide) if name else None
            if tick is not None and all(abs(tick - t) > np.ptp(box[:, axis]) / 20 for t in ticks):
                ticks[tick] = name
        lines = [line for _, line in named]
        ax.add_collection(LineCollection(lines, colors=GRID, linewidths=0.6, zorder=0))
        labelled.set_ticks(list(ticks), list(ticks.values()))


def graticule(
    projection: Azimuthal | EqualEarth, box: Floats, axis: int
) -> list[tuple[str, Floats]]:
    """The meridians, for axis 0, or the parallels, with their names. The map's edges have none."""
    spanned = projection.degrees_in(box)
    named = [(_name(d, ("WE", "SN")[axis]), d) for d in _round_degrees(*spanned[:, axis])]
    if isinstance(projection, EqualEarth):
        named += [("", edge) for edge in spanned[:, axis]]
    return [(name, projection.project(_line(spanned, axis, degrees))) for name, degrees in named]


def _line(spanned: Floats, axis: int, degrees: float) -> Floats:
    """Places along a meridian, for axis 0, or a parallel."""
    places: Floats = np.linspace(spanned[0], spanned[1], 181)
    places[:, axis] = degrees
    return places


def _round_degrees(low: float, high: float) -> list[float]:
    if high - low > 40:
        step = next(step for step in WIDE_STEPS if (high - low) / step <= 8)
        values = step * np.arange(low // step, high // step + 1)
    else:
        values = np.asarray(MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(low, high))
    return [float(value) for value in values if low <= value <= high]


def _meeting(line: Floats, axis: int, box: Floats, *, or_end: bool) -> float | None:
    """Where, along `axis`, the line crosses the box's lower edge; or else ends short of it."""
    inside = line[:, 1 - axis] - box[0, 1 - axis]
    for i in np.flatnonzero(inside[:-1] * inside[1:] < 0):
        share = inside[i] / (inside[i] - inside[i + 1])
        position = float(line[i, axis] + share * (line[i + 1, axis] - line[i, axis]))
        if box[0, axis] <= position <= box[1, axis]:
            return position
    end = float(line[0, axis])
    return end if or_end and inside[0] > 0 and box[0, axis] <= end <= box[1, axis] else None


def _name(degrees: float, sides: str) -> str:
    degrees = round((degrees + 180) % 360 - 180, 7)
    side = "" if degrees % 180 == 0 else sides[degrees > 0]
    return f"{abs(degrees):.7f}".rstrip("0").rstrip(".") + f"°{side}"


def draw_scale_bar(ax: Axes, box: Floats, *, kilometres: bool, remark: str = "") -> None:
    """A round length of at most a fifth of the box's width, in its lower left corner."""
    width, height = box[1] - box[0]
    power = 10.0 ** math.floor(math.log10(width / 5))
    length = max(power * m for m in (0.5, 1, 2, 5) if power * m <= width / 5)
    x, y = box[0] + np.array([0.025 * width, 0.035 * height])
    ax.plot([x, x + length], [y, y], color=INK, marker="|", markersize=6, gid="scale-bar", zorder=5)
    amount, unit = (length, "km") if length >= 1 else (1000 * length, "m")
    text = f"{amount:,.10g} {unit}" if kilometres else f"{length:,.10g} units"
    ax.annotate(
        text + remark,
        (x + length, y),
        xytext=(6, 0),
        textcoords="offset points",
        va="center",
        size="small",
        color=INK,
    )
