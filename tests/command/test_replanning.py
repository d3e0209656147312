"""Realigning a plan that was made elsewhere, and comparing two plans."""

import itertools
import random
from pathlib import Path

import polars as pl
import pytest

REPS = "rep,x\nAnn,0\nBo,5\nCy,10\n"


@pytest.fixture
def towns():
    """The plan is random, and one town is new."""
    rng = random.Random(5)
    frame = pl.DataFrame(
        {
            "town": [f"town {n}" for n in range(8)],
            "x": [round(rng.uniform(0, 10), 2) for _ in range(8)],
            "hours": [rng.randint(3, 9) for _ in range(8)],
            "revenue": [rng.randint(1, 99) for _ in range(8)],
            "rep": ["Ann", "ann ", "Ann", "Cy", "Ann", "Bo", "Ann", None],
        }
    )
    frame.write_csv("towns.csv")
    Path("reps.csv").write_text(REPS, "utf-8")
    return frame.with_columns(pl.col("rep").str.strip_chars().str.to_titlecase())


def replanned(line, flags):
    run = line(f"fit towns.csv --init rep --columns x {flags} -o out.csv")
    assert run.status == 0, run.err
    return pl.read_csv("out.csv")["cluster_name"].to_list()


def moved(towns, plan, by=None):
    weights = towns[by] if by else [1] * len(plan)
    return sum(w for w, a, b in zip(weights, towns["rep"], plan, strict=True) if a not in (None, b))


def balanced_plans(towns, reps):
    hours = towns["hours"].to_list()
    mean = sum(hours) / len(reps)
    for plan in itertools.product(reps, repeat=len(hours)):
        loads = [sum(h for h, own in zip(hours, plan, strict=True) if own == rep) for rep in reps]
        if all(abs(load - mean) <= 0.2 * mean for load in loads):
            yield list(plan)


@pytest.mark.parametrize("centers", ["", "--centers reps.csv"])
@pytest.mark.parametrize(
    ("flags", "by"),
    [("--max-moved fewest", None), ("--rounds 0", None), ("--moved-by revenue", "revenue")],
)
def test_the_fewest_moves_are_those_of_enumeration(line, towns, centers, flags, by):
    plans = list(balanced_plans(towns, ["Ann", "Bo", "Cy"]))
    plan = replanned(line, f"--demand hours --demand-tolerance 20% {centers} {flags}")
    assert plan in plans
    assert moved(towns, plan, by) == min(moved(towns, other, by) for other in plans)


@pytest.mark.parametrize(("budget", "most"), [("3", 3), ("60%", 4)])
def test_a_budget_buys_the_best_plan_within_it(line, towns, budget, most):
    def distance(plan):
        homes = {"Ann": 0, "Bo": 5, "Cy": 10}
        return sum(abs(x - homes[rep]) for x, rep in zip(towns["x"], plan, strict=True))

    within = [p for p in balanced_plans(towns, ["Ann", "Bo", "Cy"]) if moved(towns, p) <= most]
    flags = f"--centers reps.csv --demand hours --demand-tolerance 20% --max-moved {budget}"
    plan = replanned(line, flags)
    assert plan in within
    assert distance(plan) == pytest.approx(min(map(distance, within)))


def test_a_budget_below_the_fewest_moves_is_refused(line, towns):
    run = line("fit towns.csv --init rep --columns x --equal --max-moved 1")
    assert run.status == 2
    assert "--max-moved" in run.err
    assert "(town " in run.err


def test_the_rows_of_a_rep_who_left_count_as_moved(line, towns):
    Path("reps.csv").write_text(REPS.replace("Bo,5\n", ""), "utf-8")
    run = line("fit towns.csv --init rep --columns x --centers reps.csv --max-moved fewest --json")
    assert "No centre is called 'Bo'" in run.err
    assert (run.json["rows_moved"], run.json["newcomers"]) == (1, 1)


@pytest.mark.parametrize("closed", [0, 1])
def test_closing_a_cluster_renumbers_no_other(line, closed):
    earlier = [None if n // 3 == closed else n // 3 for n in range(12)]
    pl.DataFrame({"x": [n * 1.5 for n in range(12)], "cluster": earlier}).write_csv("plan.csv")
    result = line("fit plan.csv --init cluster --equal --max-moved fewest -o out.csv --json").json
    plan = pl.read_csv("out.csv")["cluster_2"].to_list()
    assert all(old in (None, new) for old, new in zip(earlier, plan, strict=True))
    assert result["labels"] == plan
    assert [cluster["cluster"] for cluster in result["clusters"]] == sorted(set(plan))


def test_a_new_rep_takes_the_name_that_the_rows_allow(line):
    table = "town,x,rep,may\na,1.5,Ann,\nb,2,Ann,\nc,5,Ann,Al\nd,6,Bo,\ne,9,Bo,\nf,10,Bo,bo\n"
    result = line(
        "fit - -k 3 --equal --init rep --allowed may --max-moved fewest --json", table
    ).json
    names = [result["clusters"][label]["name"] for label in result["labels"]]
    assert names == ["Ann", "Ann", "Al", "Al", "Bo", "Bo"]


@pytest.mark.parametrize(
    ("old", "new", "n_moved"),
    [
        ("Ann,ann,Bo,Bo,Cy,", "ANN,Bo,Bo,Bo,Bo,Bo", 2),
        ("9,9,10,10,10,10", "9,9,9,10,10,10", 1),
        ("Ann,Ann,Bo,Bo,Bo,Bo", "1,1,1,0,0,0", 1),
        ("1,1,0,0,0,0", "Ann,Ann,Ann,Bo,Bo,Bo", 1),
    ],
)
def test_evaluate_compares_any_two_plans(line, old, new, n_moved):
    rows = zip(old.split(","), new.split(","), strict=True)
    table = "x,old,new\n" + "".join(f"{1.5 * n},{a},{b}\n" for n, (a, b) in enumerate(rows))
    command = "evaluate - --labels new --init old"
    assert line(f"{command} --json", table).json["rows_moved"] == n_moved
    for most, status in ((n_moved, 0), (n_moved - 1, 3)):
        assert line(f"{command} --max-moved {most} --fail-on-broken", table).status == status
