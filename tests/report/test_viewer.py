"""The page in Chromium, which can reach no host but this machine."""

import io
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest.mock import patch

import numpy as np
import polars as pl
import pytest
import shapely
from matplotlib import image

from cohesive_fast.estimator import CohesiveClustering
from cohesive_fast.maps.tiles import Tiles
from cohesive_fast.report import write_report

HOSTILE = '</script><img src=x onerror="window.hit=1"> \'&amp;{{7*7}} 作业'
PLACES = pl.DataFrame(
    {
        "lat": [48.80, 48.90, 48.85, 48.81, 48.91, 48.86],
        "lon": [2.20, 2.21, 2.28, 2.50, 2.51, 2.43],
    }
)
NAMES = ["Meudon", HOSTILE, "Passy", "Joinville", "Bondy", "Montreuil\u202e"]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    path = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if path is None:
        pytest.skip("needs Chromium")
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*offline, "--disable-gpu"])


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails if a script does, or if a user's text has run as one."""
    pages, errors = [], []

    def visit(path, **options):
        page = browser.new_page(**{"viewport": {"width": 1000, "height": 1400}} | options)
        page.requests = []
        page.on("request", lambda request: page.requests.append(request.url))
        page.on("pageerror", errors.append)
        page.goto(path if isinstance(path, str) else path.as_uri())
        if options.get("java_script_enabled", True):
            pages.append(page)
            page.frames[-1].wait_for_selector("body.live")
        return page

    yield visit
    for page in pages:
        assert page.frames[-1].evaluate("window.hit") is None
        page.close()
    assert errors == []


@pytest.fixture(scope="module")
def territories():
    return CohesiveClustering.from_labels(
        PLACES, [0, 0, 0, 1, 1, 1], coordinates=("lat", "lon"), demands=[1, 2, 3, 4, 5, 6.5]
    )


@pytest.fixture(scope="module")
def map_file(territories, tmp_path_factory):
    path = tmp_path_factory.mktemp("map") / "report.html"
    names = {"row_names": NAMES, "cluster_names": [HOSTILE[:40], "East"]}
    write_report(path, territories, PLACES, title=HOSTILE, notes=[HOSTILE], **names)
    return path


def settle(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def dot(page, row):
    """Where a row is drawn, in the window."""
    settle(page)
    box = page.locator("canvas").first.bounding_box()
    x, y = page.evaluate("i => [report.viewers[0].pixelX[i], report.viewers[0].pixelY[i]]", row)
    return np.array([box["x"] + x, box["y"] + y])


def colour_at(page, point):
    clip = {"x": point[0], "y": point[1], "width": 1, "height": 1}
    return image.imread(io.BytesIO(page.screenshot(clip=clip)))[0, 0, :3]


def is_blue(colour):
    return colour[2] - colour[0] > 0.3


def tooltip(page, point):
    page.mouse.move(*point)
    return page.locator(".tooltip").first.inner_text().split("\n")


def test_pointing_shows_a_row_as_text_and_nothing_is_fetched(visit, map_file):
    page = visit(map_file)
    assert page.title() == page.inner_text("h1") == HOSTILE
    assert tooltip(page, dot(page, 1))[:3] == [HOSTILE, "cluster", f"0 ({HOSTILE[:40]})"]
    assert " ".join(tooltip(page, dot(page, 5))) == (
        "Montreuil\\u202e cluster 1 (East) row 5 lat 48.86 lon 2.43 demand 6.5"
    )
    page.mouse.move(*(dot(page, 2) + dot(page, 5)) / 2)
    assert page.locator(".tooltip").is_hidden()
    assert page.evaluate("[...document.images].every(image => image.naturalWidth)")
    assert [url for url in page.requests if not url.startswith("data:")] == [map_file.as_uri()]


@pytest.mark.long
def test_the_wheel_zooms_about_the_pointer_and_a_drag_pans(visit, map_file):
    page = visit(map_file)
    fixed, other = dot(page, 2), dot(page, 5)
    page.mouse.move(*fixed)
    page.mouse.wheel(0, -250)
    page.wait_for_selector("figure.changed")
    assert dot(page, 2) == pytest.approx(fixed, abs=1.5)
    assert dot(page, 5) - dot(page, 2) == pytest.approx(2 * (other - fixed), abs=0.1)
    before = dot(page, 2)
    page.mouse.down()
    page.mouse.move(*fixed + np.array([40, -30]), steps=2)
    page.mouse.up()
    assert dot(page, 2) - before == pytest.approx([40, -30], abs=1.5)
    assert is_blue(colour_at(page, dot(page, 2)))
    assert page.locator("tr.selected").count() == 0
    page.click("text=Reset")
    assert dot(page, 5) == pytest.approx(other)
    page.locator("canvas").press("+")
    assert dot(page, 5) - dot(page, 2) == pytest.approx(2 * (other - fixed), abs=0.1)


@pytest.mark.long
def test_a_click_singles_out_a_cluster_on_the_map_and_in_the_tables(visit, map_file):
    page = visit(map_file)
    assert is_blue(colour_at(page, dot(page, 2)))
    page.mouse.click(*dot(page, 3))
    assert not is_blue(colour_at(page, dot(page, 2)))
    assert page.inner_text("figcaption").startswith("Cluster 1 (East), 3 rows. Lies in the east")
    assert page.inner_text("#size-table tr.selected td") == "1 (East)"
    page.click("#sentence-table tr[data-cluster='0']")
    assert is_blue(colour_at(page, dot(page, 2)))
    assert HOSTILE[:40] in page.inner_text("figcaption")
    page.keyboard.press("Escape")
    assert page.locator("tr.selected").count() == 0


@pytest.mark.long
def test_it_fits_a_phone_prints_and_needs_no_script(visit, map_file):
    page = visit(map_file, viewport={"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 380

    def printed():
        settle(page)
        page.emulate_media(media="print")
        shown = [name for name in ("#map", "canvas", ".buttons") if page.is_visible(name)]
        page.emulate_media(media="screen")
        return shown

    assert printed() == ["#map"]
    page.click("text=+")
    assert printed() == ["canvas"]
    assert visit(map_file, java_script_enabled=False).is_visible("#map")


@pytest.mark.long
def test_each_repeated_row_has_its_own_dot(visit, tmp_path):
    X = pl.DataFrame({HOSTILE[:30]: [1.0] * 5 + [900.0, 0], "size": [3.0 * 2**30] * 5 + [1, 2]})
    model = CohesiveClustering.from_labels(X, [0, 0, 0, 1, 1, 1, 1], scale="log")
    write_report(tmp_path / "r.html", model, X, units={"size": "bytes"})
    page = visit(tmp_path / "r.html")
    shown = [tooltip(page, dot(page, row)) for row in range(5)]
    assert [lines[0] for lines in shown] == [f"row {row}" for row in range(5)]
    assert shown[4][2:] == ["1", HOSTILE[:30], "1", "size", "3 GiB", "One of 5 rows at this point."]


@pytest.mark.long
def test_polygons_are_filled_and_can_be_pointed_at(visit, territories, tmp_path):
    boxes = [shapely.box(x - 0.03, y - 0.02, x + 0.03, y + 0.02) for y, x in PLACES.rows()]
    boxes[2] = boxes[2].difference(shapely.Point(2.28, 48.85).buffer(0.004))
    write_report(tmp_path / "r.html", territories, PLACES, row_names=NAMES, polygons=boxes)
    page = visit(tmp_path / "r.html")
    aside = dot(page, 2) + np.array([40, 30])
    assert is_blue(colour_at(page, aside))
    assert tooltip(page, aside)[0] == "Passy"
    page.mouse.move(*dot(page, 2))
    assert page.locator(".tooltip").is_hidden()


class TileServer(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        image.imsave(self.wfile, np.full((2, 2, 3), [0.0, 1, 0]), format="png")

    def log_message(self, *_):
        pass


@pytest.mark.long
def test_tiles_come_from_the_server_named_and_lie_under_their_places(visit, territories, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), TileServer) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        origin = f"http://127.0.0.1:{server.server_port}"
        write_report(tmp_path / "r.html", territories, PLACES, tiles=origin + "/{z}/{x}/{y} © Us")
        page = visit(tmp_path / "r.html")
        page.evaluate("Promise.all([...report.viewers[0].tiles.values()].map(t => t.decode()))")
        red, green, _ = colour_at(page, (dot(page, 2) + dot(page, 5)) / 2)
        assert green - red > 0.5
        assert page.inner_text(".credit") == "© Us"
        # Zoomed in on Passy, the view holds the tile that the usual formula gives for it.
        page.mouse.move(*dot(page, 2))
        page.evaluate("(v => v.zoomBy(64, v.pixelX[2], v.pixelY[2]))(report.viewers[0])")
        settle(page)
        server.shutdown()
    fetched = [url for url in page.requests if url.startswith("http")]
    tiles = [tuple(map(int, url.removeprefix(origin + "/").split("/"))) for url in fetched]
    zoom = max(tiles)[0]
    x = (2.28 + 180) / 360 * 2**zoom
    y = (1 - np.log(np.tan(np.pi / 4 + np.radians(48.85) / 2)) / np.pi) / 2 * 2**zoom
    assert zoom >= 17
    assert (zoom, int(x), int(y)) in tiles


@pytest.mark.long
def test_a_server_that_requires_a_referer_is_asked_only_with_one(visit, territories, tmp_path):
    referers = []

    class Site(TileServer):
        def do_GET(self):
            if self.path.startswith("/tiles"):
                referers.append(self.headers["Referer"])
                return super().do_GET()
            self.send_response(200)
            self.send_header("Referrer-Policy", "no-referrer")
            self.end_headers()
            return self.wfile.write((tmp_path / "r.html").read_bytes())

    with ThreadingHTTPServer(("127.0.0.1", 0), Site) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        origin = f"http://127.0.0.1:{server.server_port}"
        tiles = Tiles(origin + "/tiles/{z}/{x}/{y}", origin, "© Us", origin + "/terms", True)
        with patch("cohesive_fast.report.page.read_tiles", return_value=tiles):
            write_report(tmp_path / "r.html", territories, PLACES, tiles="ours")
        page = visit(tmp_path / "r.html")
        settle(page)
        assert (page.inner_text(".credit").strip(), referers) == (tiles.advice, [])
        page = visit(origin + "/private/r.html")
        page.evaluate("Promise.all([...report.viewers[0].tiles.values()].map(t => t.decode()))")
        server.shutdown()
    assert set(referers) == {origin + "/"}
    assert page.get_attribute(".credit a", "href") == tiles.credit_url


@pytest.mark.long
def test_a_notebook_shows_the_summary_and_the_map_in_a_frame(visit, territories, tmp_path):
    view = territories.summary(PLACES, row_names=NAMES)
    (tmp_path / "notebook.html").write_text("<meta charset=utf-8>" + view._repr_html_(), "utf-8")
    page = visit(tmp_path / "notebook.html")
    frame = page.frames[-1]
    assert page.evaluate("document.body.children.length") == 1
    assert frame.inner_text(".lead") == repr(view).splitlines()[0]
    frame.click("#sentence-table tr[data-cluster='1']")
    assert frame.inner_text("figcaption").startswith("Cluster 1, 3 rows. Lies in the east")


@pytest.mark.long
def test_every_one_of_many_rows_can_be_found(visit, tmp_path):
    X = np.random.default_rng(0).normal(size=(100_000, 2))
    model = CohesiveClustering.from_labels(X, (X > 0) @ [1, 2])
    write_report(tmp_path / "r.html", model, X, row_names=[f"n{n}" for n in range(len(X))])
    assert (tmp_path / "r.html").stat().st_size < 5_000_000
    page = visit(tmp_path / "r.html")
    page.evaluate("(v => v.zoomBy(500, v.pixelX[99999], v.pixelY[99999]))(report.viewers[0])")
    assert tooltip(page, dot(page, 99_999))[:3] == ["n99999", "cluster", str(model.labels_[-1])]
