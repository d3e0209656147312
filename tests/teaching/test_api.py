"""`explain` and `audit` as a notebook calls them. The command's tests cover their wording."""

import re

import numpy as np
import pandas as pd
import pytest

import cohesive_ref
from cohesive_fast import CohesiveClustering, InputError
from cohesive_fast.teaching import audit, explain
from cohesive_fast.teaching.sampling import sample_problem

POINTS = np.random.RandomState(0).normal(size=(60, 2))


def test_a_story_prints_and_shows_as_html_with_names_as_text():
    frame = pd.DataFrame(POINTS[:6], columns=["u", "v"], index=range(10, 16))
    story = explain(frame, 2, names=pd.Series(["<b>", *"bcdef"], index=frame.index))
    assert str(story).startswith("6 rows, 2 clusters, paper objective, alpha 0.4,0.6.")
    assert "euclidean on u, v" in str(story)
    page = story._repr_html_()
    assert (page.count("<table>"), "<b>" in page, "&lt;b&gt;" in page) == (3, False, True)


@pytest.mark.parametrize("method", ["iterated", "regional"])
def test_our_searches_are_told_step_by_step_to_their_result(method):
    given = {"size_min": 3, "size_max": 3, "rounds": 2, "method": method}
    story = explain(POINTS, 20, seed=4, sample_size=None, **given)
    fitted = CohesiveClustering(20, random_state=4, **given).fit(POINTS)
    assert story.labels == fitted.labels_.tolist()

    start = next(part for part in story.parts if "members" in getattr(part, "headings", ()))
    labels = {name: int(row[0]) for row in start.rows for name in row[1].split(", ")}
    moves = re.findall(r"(row \d+) moves (\d+) -> (\d+)", str(story))
    assert moves
    for name, source, target in moves:
        assert labels[name] == int(source)
        labels[name] = int(target)
    assert [labels[f"row {t}"] for t in range(60)] == story.labels
    assert re.findall(r"ObjVal (\d\S*)\.", str(story))[-1] == f"{fitted.objective_:.3f}"


def test_from_a_random_start_the_outlier_is_seen_to_leave():
    X = np.vstack([POINTS[:9], [[99, 99]]])
    story = explain(X, 2, n_outliers=1, from_random=True, rounds=1)
    assert re.search(r"row 9 leaves \d, as an outlier", str(story))
    assert story.labels[9] == -1


def test_demands_and_outliers_are_told():
    X = np.array([[0.0], [1], [2], [10], [11], [12], [99]])
    story = explain(X, 2, demands=[1, 2, 3, 1, 1, 1, 1], demand_max=6, n_outliers=1)
    result = str(story).split("The best partition found")[1]
    assert re.search(r"row 0, row 1, row 2 .* 6 +0 to 6", result)
    assert "Left out as outliers: row 6." in result


def test_an_audit_tells_its_sample_and_its_verdict():
    found = audit(POINTS, 3, sample_size=20, rounds=1, n_jobs=1)
    assert (found.agree, len(found.rows), len(found.searches)) == (True, 20, 5)
    assert str(found).startswith("This takes a random sample of 20 of the 60 rows")
    assert str(found).count("moves matched") + str(found).count("move matched") == 5


def test_a_sample_keeps_the_constraints_among_its_rows(monkeypatch):
    posed, real = [], cohesive_ref.Problem
    monkeypatch.setattr(
        cohesive_ref, "Problem", lambda **given: posed.append(given) or real(**given)
    )
    demands, pinned = np.arange(60) % 7 + 0.5, np.where(np.arange(60) % 5 == 0, 2, -1)
    together = list(range(0, 60, 4))
    given = {"demands": demands, "pinned": pinned, "must_link": [together], "n_outliers": 6}
    found = audit(POINTS, 3, method="iterated", rounds=0, sample_size=30, demand_max=150, **given)
    part, rows = posed[0], found.rows
    assert (part["demands"], part["pinned"]) == (demands[rows].tolist(), pinned[rows].tolist())
    assert [rows[t] for t in part["must_link"][0]] == [t for t in together if t in rows]
    assert part["n_outliers"] == 3
    assert part["demand_max"] == pytest.approx([150 * demands[rows].sum() / demands.sum()] * 3)


@pytest.mark.long
def test_a_tight_balance_stays_feasible_on_a_few_rows():
    demands = np.random.RandomState(1).lognormal(size=60)
    assert audit(POINTS, 4, demands=demands, demand_tolerance=0.01, sample_size=8, rounds=1).agree


def test_an_error_in_a_sample_counts_rows_as_the_caller_does():
    X = np.abs(POINTS[:, :1] - POINTS[:, 0])
    first, second = audit(X, 2, metric="precomputed", sample_size=6, rounds=0).rows[-2:]
    X[first, second] += 1
    with pytest.raises(InputError, match="symmetric") as raised:
        audit(X, 2, metric="precomputed", sample_size=6, rounds=0)
    assert {raised.value.row, raised.value.column} == {first, second}


@pytest.mark.parametrize("tell", [explain, audit])
@pytest.mark.parametrize(
    ("name", "value"), [("method", "auto"), ("sample_size", "some"), ("sample_size", 2)]
)
def test_a_bad_argument_is_named(tell, name, value):
    with pytest.raises(InputError) as raised:
        tell(POINTS, 3, **{name: value})
    assert raised.value.argument == name


def test_a_sample_keeps_the_preferences_and_shares_of_its_own_rows():
    n = 30
    asked = {
        "n_clusters": 2,
        "costs": [(t, 1, t + 1.0) for t in range(n)],
        "affinities": [(t, u, 1.0) for t in range(n) for u in range(t)],
        "wishes": [list(range(n))] * n,
        "keep_whole": [f"town {t}" for t in range(n)],
        "shares": {"poor": (list(range(n)), [n] * n)},
        "quota_tolerance": 0.9,
    }
    part = sample_problem([[float(t)] for t in range(n)], asked, 6, most=6, seed=0)
    stated = cohesive_ref.Problem(**part.arguments).constraints
    preferences = stated.preferences
    assert [preferences.costs.of(place, 1) - 1 for place in range(6)] == part.rows
    assert (len(preferences.affinities), preferences.wishes[0]) == (15, [1, 2, 3, 4, 5])
    assert [label for _, label, _ in preferences.wholes()] == [f"town {t}" for t in part.rows]
    assert part.arguments["shares"]["poor"][0] == part.rows


def test_the_quantised_search_is_compared_under_the_sum_of_squares():
    rows = [[t % 5, t * t % 7] for t in range(12)]
    found = audit(rows, 3, method="quantized", metric="sqeuclidean", alpha=(1, 0))
    assert [(s.search, s.difference) for s in found.searches] == [("quantised search", None)]
