import base64
import html
import re
from contextlib import nullcontext
from unittest.mock import patch
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.spatial.distance import cdist

from cohesive_fast.estimator import CohesiveClustering, format_number
from cohesive_fast.report import write_report
from cohesive_ref.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def render(tmp_path):
    """A page's pictures take a second, so they are left blank unless the test looks at them."""

    def render(model, X, pictures=False, **options):
        blank = "data:image/svg+xml;base64," + base64.b64encode(b"<svg/>").decode()
        with (
            nullcontext()
            if pictures
            else patch("cohesive_fast.report.page.inline_figure", return_value=blank)
        ):
            write_report(tmp_path / "report.html", model, X, **options)
        return (tmp_path / "report.html").read_text("utf-8")

    return render


def images(page):
    found = re.findall(r'<img id="(\w+)" src="data:image/svg\+xml;base64,([^"]+)"', page)
    return {name: ElementTree.fromstring(base64.b64decode(data)) for name, data in found}


def rows(page, table_id):
    table = re.search(f'<table id="{table_id}".*?>(.*?)</table>', page, re.S)[1]
    return [
        [" ".join(re.sub("<.*?>", " ", cell).split()) for cell in re.findall("<td.*?</td>", row)]
        for row in table.strip().splitlines()[1:]
    ]


def test_the_tables_hold_the_models_figures(render, model, table):
    page = render(model, table, row_names=table.index.to_series(), command="cohesive fit a.csv")
    assert [row[1] for row in rows(page, "size-table")] == list(map(str, model.cluster_sizes_))
    rule = model.rules()[4]
    typical, low, high = map(format_number, (rule.typical, rule.low, rule.high))
    assert rows(page, "rule-table")[1][2] == f"{typical} {low} to {high}"
    worst = rows(page, "abnormal-table")[0]
    assert worst[:2] == ["17", "517"]
    assert "memory 9,000,000 is above" in worst[-1]
    assert "cohesive fit a.csv" in page
    assert not re.search(r"https?:|<script[^>]* src|<link", page)
    assert page == render(model, table, row_names=table.index, command="cohesive fit a.csv")


def test_the_default_command_repeats_the_fit(render, table):
    model = CohesiveClustering(
        5, size_min=np.arange(5) + 30, scale="log", alpha=(1, 0), time_limit=0.05
    )
    page = render(model.fit(table), table)
    call = html.unescape(re.search('<pre id="command">(.*)</pre>', page)[1])
    again = eval(call, {"CohesiveClustering": CohesiveClustering, "X": table})
    assert again.time_limit is None
    assert np.array_equal(again.labels_, model.labels_)


def test_the_default_command_passes_the_constraints_on(render, table):
    per_row = {"demands": table["cpu"], "cannot_link": [(0, 1)]}
    model = CohesiveClustering(3, scale="log", alpha=(1, 0), rounds=1, random_state=0)
    model.fit(table, **per_row)
    call = html.unescape(re.search('<pre id="command">(.*)</pre>', render(model, table))[1])
    assert call.endswith(".fit(X, demands=demands, cannot_link=cannot_link)")
    again = eval(call, {"CohesiveClustering": CohesiveClustering, "X": table} | per_row)
    assert np.array_equal(again.labels_, model.labels_)


def test_users_text_stays_text(render, table):
    names = ["<script>alert(1)</script>", "$\\cost$ \x07", "内存"]
    X = pl.DataFrame(table.to_numpy(), schema=names)
    model = CohesiveClustering(2, rounds=1).fit(X)
    tag = "<script>alert"
    page = render(
        model, X, pictures=True, title=tag, command=tag, notes=[tag], row_names=[tag] * 300
    )
    assert tag not in page
    drawn = {text.strip() for text in images(page)["profiles"].itertext()}
    assert {names[0], "$\\cost$", names[2]} <= drawn


@pytest.mark.long
@pytest.mark.parametrize(
    ("X", "params"),
    [
        ([[1.0]], {"n_clusters": 1}),
        (
            np.array([[1, 2], [np.nan, 3], [8, np.nan], [9, 9]]),
            {"n_clusters": 2, "missing": "available"},
        ),
        (np.zeros((9, 3)), {"n_clusters": 9, "scale": "auto"}),
        (np.arange(-5.0, 35).reshape(20, 2) ** 3, {"n_clusters": 2, "scale": "log"}),
        (cdist(*[np.arange(12.0)[:, None]] * 2), {"n_clusters": 2, "metric": "precomputed"}),
    ],
)
def test_unusual_models(render, X, params):
    model = CohesiveClustering(history=True, rounds=1, **params).fit(X)
    page = render(model, X, pictures=True)
    assert {"clusters", "sizes", "history"} <= images(page).keys()
    assert ("profiles" in images(page)) == (model.metric != "precomputed")
    assert len(rows(page, "size-table")) == params["n_clusters"]


@pytest.mark.long
@pytest.mark.long
@pytest.mark.parametrize(("shape", "k"), [((20_000, 3), 20), ((600, 40), 150)])
def test_a_large_model_gives_a_small_page(render, shape, k):
    X = np.random.default_rng(0).normal(size=shape)
    model = CohesiveClustering(k, sample_size=2000, rounds=0, random_state=0).fit(X)
    page = render(model, X, pictures=True)
    assert len(page) < 1_500_000
    assert len(rows(page, "abnormal-table")) <= 20
    assert ("are estimates" in page) == model.sampled_
    assert ("of 150 clusters" in page) == (k == 150)


def test_a_mistake_leaves_the_old_report(render, model, table, tmp_path):
    (tmp_path / "report.html").write_text("old")
    with pytest.raises(InputError, match="one per row"):
        render(model, table, row_names=["a"])
    assert (tmp_path / "report.html").read_text() == "old"


def grid_partition(n_clusters, rng):
    """Clusters of five rows on a grid, but for a small, a large and a loose one."""
    sizes = np.full(n_clusters, 5)
    sizes[[170, 430]] = 2, 9
    labels = np.repeat(np.arange(n_clusters), sizes)
    noise = rng.normal(0, 0.05, (len(labels), 2)) * np.where(labels == 321, 30, 1)[:, None]
    return np.column_stack(np.divmod(labels, 50)) + noise, labels


def test_many_clusters_give_distributions_and_extremes(render):
    X, labels = grid_partition(2500, np.random.default_rng(0))
    demands = np.where(labels == 2000, 7.0, 1.0)
    page = render(CohesiveClustering.from_labels(X, labels, demands=demands), X)
    assert {"sizes", "demands", "spreads", "profiles"} <= images(page).keys()
    sizes, loads, *_ = rows(page, "distribution-table")
    assert sizes == ["rows", "2", "5", "5", "5", "9"]
    assert loads == ["demand", "2", "5", "5", "5", "35"]
    why = {int(row[0].split()[0]): row[0] for row in rows(page, "sentence-table")}
    assert sum("smallest" in words for words in why.values()) == 1
    assert len(why) <= 21
    assert "smallest" in why[170]
    assert "largest" in why[430]
    assert "loosest" in why[321]
    assert "heaviest" in why[2000]
    assert [int(row[0]) for row in rows(page, "rule-table")] == list(why)


def test_a_partition_made_elsewhere_shows_what_it_breaks(render):
    X = np.arange(12.0).reshape(6, 2)
    demands = [0.1, 0.2, 0.2, 0.2, 0.1, 0.1]
    model = CohesiveClustering.from_labels(
        X, [0, 0, 1, 1, 2, 2], demands=demands, demand_max=0.3, cannot_link=[(4, 5)]
    )
    page = render(model, X, cluster_names=["<north>", "south", "west"])
    listed = re.findall("<li>(.*)</li>", page)
    assert [html.unescape(text).lower() for text in listed] == [f"{v}." for v in model.violations_]
    assert len(listed) == 2
    assert re.findall('<td class="off">(.*?)<', page) == ["not met", "not met", "0.4", "0.4"]
    assert rows(page, "check-table") == [
        [
            "demand per cluster: at most 0.3",
            "they have 0.2 to 0.4; 1 cluster is outside",
            "not met",
        ],
        ["groups of rows kept apart", "0 of 1", "not met"],
    ]
    first = rows(page, "size-table")[0]
    assert (first[0], first[3]) == ("0 (&lt;north&gt;)", "0.3")
    assert "given, not searched for" in page
    page = render(model, X, violations=[f"fault {i}" for i in range(25)])
    assert re.findall("<li>(.*)</li>", page)[-2:] == ["fault 19", "and 5 more"]


def test_rows_left_out_are_listed_and_counted_nowhere_else(render):
    X = np.array([[0.0], [1], [2], [500], [10], [11], [12]])
    model = CohesiveClustering(2, n_outliers=1, order_by=0, history=True, random_state=0).fit(X)
    page = render(model, X, pictures=True, row_names=pl.Series("letter", list("abcdefg")))
    assert re.search(r"<th>row&nbsp;\(from&nbsp;0\)</th><th[^>]*>letter</th>", page)
    assert rows(page, "left-out-table") == [["3", "d", "1", "500"]]
    assert [row[1:3] for row in rows(page, "size-table")] == [["3", "50.0%"]] * 2
    assert "left out" in "".join(images(page)["clusters"].itertext())
    assert "Found by the iterated search under constraints, chosen automatically" in page


@pytest.mark.parametrize("as_table", [pl.DataFrame, pd.DataFrame, lambda c: pl.DataFrame(c).rows()])
def test_categories_show_their_usual_values(render, as_table):
    X = as_table({"kind": ["<a>"] * 9 + ["b"] * 11, "size": [1.0] * 10 + [50.0] * 10})
    options = {"categorical_features": [0], "feature_weights": [1, 0.05], "order_by": 1}
    model = CohesiveClustering(2, random_state=0, **options).fit(X)
    page = render(model, X)
    assert [row[1] for row in rows(page, "rule-table")] == [
        "&lt;a&gt; &lt;a&gt; 90%, b 10%",
        "b b 100%",
    ]


def test_places_get_a_map_with_centres_and_spreads(render):
    X = np.array([[0, 179.5, 1], [0, -179.5, 1], [50, 8, 2], [50, 8, 2]])
    fitted = CohesiveClustering.from_labels(X[:, :2], [0, 0, 1, 1], coordinates=(0, 1))
    page = render(fitted, X[:, :2])
    assert images(page).keys() == {"map", "sizes"}
    across, home = rows(page, "size-table")
    assert (across[3].replace("-", ""), across[4]) == ("0.0000, 180.0000", "55.6")
    assert home[3] == "50.0000, 8.0000"
    page = render(CohesiveClustering.from_labels(X, [0, 0, 1, 1], coordinates=(0, 1)), X)
    assert images(page).keys() == {"map", "clusters", "sizes", "profiles"}
