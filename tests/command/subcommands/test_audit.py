import json
import re
from dataclasses import replace
from math import inf, nextafter
from pathlib import Path

import polars as pl
import pytest

import cohesive_fast
import cohesive_ref

QUICK = ["audit", "jobs.csv", "-k", 3, "--size-min", 4, "--rounds", 1]


@pytest.fixture
def faulty(monkeypatch):
    """Makes the fast tabu search pass its result through a function, and notes the true one."""
    search, results = cohesive_fast.tabu_search, []

    def inject(fault):
        def run(*arguments, **options):
            results.append(search(*arguments, **options))
            return fault(results[-1])

        monkeypatch.setattr(cohesive_fast, "tabu_search", run)
        return results

    return inject


def test_the_twins_agree(cohesive, faulty):
    results = faulty(lambda result: result)
    run = cohesive(*QUICK)
    assert run.status == 0
    assert "sample" not in run.err
    assert f"Tabu search: {len(results[0].trace)} moves matched" in run.out
    assert run.out.count("matched, as did the start and the result") == 5


@pytest.mark.parametrize("bounds", [["--equal"], ["--size-min", "2,5,9", "--size-max", "6,12,20"]])
def test_a_random_start_gives_moves_to_compare(cohesive, bounds):
    found = cohesive("audit", "jobs.csv", "-k", 3, *bounds, "--method", "iterated", "--json").json
    iterated, descent = found["searches"]
    assert found["agree"]
    assert (iterated["search"], descent["difference"]) == ("iterated search", None)
    assert descent["moves_matched"] > 5


def test_one_bit_of_one_move_is_caught(cohesive, faulty):
    def nudge(result):
        trace = list(result.trace)
        trace[4] = replace(trace[4], delta=nextafter(trace[4].delta, inf))
        return replace(result, trace=trace, objective=0.0)

    results = faulty(nudge)
    run = cohesive(*QUICK)
    move = results[0].trace[4]
    place = f"step {move.step}, row {move.element + 2}, cluster {move.source} -> {move.target}"
    assert run.status == 1
    assert "Tabu search: 4 moves matched, then the twins DIFFER in move 5." in run.out
    assert f"ref:  {place}, delta {move.delta!r}" in run.out
    assert f"fast: {place}, delta {nextafter(move.delta, inf)!r}" in run.out


def refuse(result):
    raise cohesive_ref.InputError("not today")


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda r: replace(r, trace=r.trace[:2]), ["2 moves matched", "move 3", "fast: none"]),
        (lambda r: replace(r, trace=r.trace * 2), ["ref:  none"]),
        (
            lambda r: replace(r, initial_labels=[9] * 30),
            [": 0 moves matched", "starting cluster of row 2"],
        ),
        (lambda r: replace(r, labels=[*r.labels[:-1], 9]), ["final cluster of row 31", "fast: 9"]),
        (lambda r: replace(r, objective=nextafter(r.objective, 0)), ["DIFFER in the objective"]),
        (lambda r: replace(r, steps=0), ["DIFFER in the steps"]),
        (refuse, ["DIFFER in the error", "fast: not today"]),
    ],
)
def test_any_other_difference_is_caught(cohesive, faulty, fault, words):
    faulty(fault)
    run = cohesive(*QUICK, "--method", "tabu")
    assert run.status == 1
    assert [word for word in words if word not in run.out] == []


def test_a_fault_inside_a_search_is_caught(cohesive, monkeypatch):
    monkeypatch.setattr(cohesive_ref.tabu.TabuSearch, "is_tabu", lambda *_: False)
    run = cohesive(*QUICK, "--json")
    assert run.status == 1
    assert '"agree": false' in run.out
    assert run.out.count('"what": "move"') == 1


def test_a_sample_is_announced_and_follows_the_seed(cohesive, examples):
    arguments = ["audit", examples / "jobs.csv", "-k", 2, "--size-min", 400, "--rounds", 0]
    first, second = (
        cohesive(*arguments, "--sample-size", 20, "--seed", seed, "--json").json for seed in (0, 1)
    )
    assert "random sample of 20 of the 1,000 rows" in first["notes"][-1]
    assert len(first["rows"]) == 20
    assert first["rows"] != second["rows"]


def test_many_clusters_need_consent(cohesive, examples):
    run = cohesive("audit", examples / "jobs.csv", "-k", 101)
    assert run.status == 2
    assert "--sample-size to accept the wait" in run.err


def test_a_distance_matrix_that_both_twins_refuse_is_bad_input(cohesive):
    matrix = ",a,b,c,d\na,0,1,5,6\nb,1,0,4,5\nc,5,4,0,{}\nd,6,5,1,0\n"
    Path("good.csv").write_text(matrix.format(1))
    Path("bad.csv").write_text(matrix.format(3))
    assert cohesive("audit", "good.csv", "-k", 2, "--json").json["agree"]
    run = cohesive("audit", "bad.csv", "-k", 2)
    assert run.status == 2
    assert "symmetric" in run.err


def test_regions_are_audited_with_k_from_the_size(cohesive):
    found = cohesive("audit", "jobs.csv", "--group-size", 2, "--method", "regional", "--json").json
    assert found["agree"]
    own, poor = found["searches"]
    assert (own["search"], poor["moves_matched"] > 5) == ("search by regions", True)


def test_constraints_reach_both_twins(cohesive, monkeypatch):
    posed, real = [], cohesive_ref.Problem
    monkeypatch.setattr(
        cohesive_ref, "Problem", lambda **given: posed.append(given) or real(**given)
    )
    flags = "-k 3 --demand memory --demand-max 50% --outliers 1 --rounds 1 --json"
    found = cohesive("audit", "jobs.csv", *flags.split()).json
    assert found["agree"]
    matched = {search["search"]: search["moves_matched"] for search in found["searches"]}
    assert "tabu search" not in matched
    assert min(matched["descent from a random start"], matched["regions from a random start"]) > 5
    assert (len(posed[0]["demands"]), posed[0]["n_outliers"]) == (30, 1)


@pytest.fixture
def plan(cohesive):
    """plan.csv and plan.model, of three named and equal clusters under a demand."""
    ask = "--init", "queue", "--equal", "--demand", "memory", "--demand-max", 99_999, "--rounds", 3
    assert cohesive("fit", "jobs.csv", *ask, "-o", "plan.csv", "--model", "plan.model").status == 0
    return pl.read_csv("plan.csv", infer_schema=False)


@pytest.mark.parametrize("column", ["cluster", "cluster_name"])
def test_a_stored_result_passes_and_a_changed_label_does_not(cohesive, plan, column):
    ask = "audit", "plan.csv", "--model", "plan.model", "--labels", column
    run = cohesive(*ask)
    assert (run.status, run.out.count("? Yes")) == (0, 4)
    plan[4, column] = next(label for label in plan[column] if label != plan[4, column])
    plan.write_csv("plan.csv")
    run = cohesive(*ask, "--json")
    found = {name: check["rows"] for name, check in json.loads(run.out)["checks"].items()}
    assert (run.status, found) == (1, {"data": [], "rules": [6], "objective": [6], "replay": [6]})


@pytest.mark.parametrize("column", ["cpu", "memory"])
def test_a_changed_measurement_or_demand_is_other_data(cohesive, plan, column):
    plan[2, column] = "77"
    plan.write_csv("plan.csv")
    run = cohesive("audit", "plan.csv", "--model", "plan.model")
    assert run.status == 1
    assert re.match(r"Is this the data\? NO: .* changed in row 4\b", run.out)


@pytest.mark.parametrize("missing", ["drop", "median", "available"])
def test_empty_cells_are_read_as_the_fit_read_them(cohesive, jobs, missing):
    jobs.write_text(jobs.read_text() + "030,a,,500\n")
    cohesive("fit", jobs, "-k", 3, "--rounds", 2, "--missing", missing, "--model", "m")
    assert cohesive("audit", jobs, "--model", "m").out.count("? Yes") == 4


def test_the_model_alone_states_the_problem(cohesive, plan):
    for extra in (["-k", 3], ["--size-min", 2], ["--metric", "cosine"]):
        run = cohesive("audit", "plan.csv", "--model", "plan.model", *extra)
        assert (run.status, f"leave out {extra[0]}" in run.err) == (2, True)
    assert "needs --model" in cohesive("audit", "plan.csv", "--labels", "cluster").err


@pytest.fixture
def teams(cohesive, jobs):
    """teams.csv and teams.model, under a rule and a quota by columns that are not clustered."""
    table = pl.read_csv(jobs, infer_schema=False).with_columns(
        desk=pl.int_range(30) // 2 * 0.5, low=pl.int_range(30) % 3, all=4, cpu=pl.lit("1")
    )
    table.with_columns(memory=pl.int_range(30) % 4).write_csv(jobs)  # many rows are equal
    ask = "-k 3 --columns memory --apart desk --quota low/all --quota-tolerance 90% --rounds 2"
    run = cohesive("fit", jobs, *ask.split(), "-o", "teams.csv", "--model", "teams.model")
    assert run.status == 0, run.err
    return pl.read_csv("teams.csv", infer_schema=False)


def audit_teams(cohesive, table, *flags):
    table.write_csv("teams.csv")
    return cohesive("audit", "teams.csv", "--model", "teams.model", "--labels", "cluster", *flags)


@pytest.mark.parametrize("column", ["id", "desk", "low"])
def test_a_changed_id_or_column_of_a_rule_is_other_data(cohesive, teams, column):
    teams[2, column] = "3"
    run = audit_teams(cohesive, teams)
    assert run.status == 1
    assert run.out.startswith(f"Is this the data? NO: '{column}' has changed in row 4")


def test_another_spelling_of_a_number_or_an_absent_column_is_no_change(cohesive, teams):
    run = audit_teams(cohesive, teams.with_columns(pl.col("desk") + "0").drop("low"))
    assert (run.status, "lacks 'low'" in run.err) == (0, True)


@pytest.mark.parametrize("dropped", [[], ["id", "desk", "low"]])
def test_a_sorted_file_is_audited_in_the_order_of_the_fit(cohesive, teams, dropped):
    run = audit_teams(cohesive, teams.sort("cluster").drop(dropped))
    assert (run.status, "in another order" in run.out, run.out.count("? Yes")) == (1, True, 3)


def test_a_row_of_a_sorted_file_is_explained(cohesive, teams):
    teams.reverse().write_csv("teams.csv")
    run = cohesive("explain", "teams.csv", "--model", "teams.model", "--row", "007")
    assert run.out.startswith(f"Row 24 (007) is in cluster {teams[7, 'cluster']}")


def test_a_log_s_own_time_does_not_rule_out_the_quantised_search(line, jobs):
    jobs.write_text(jobs.read_text().replace("id,", "job,", 1))
    ask = "-k 2 --method quantized --metric sqeuclidean --alpha 1,0"
    assert line(f"fit jobs.csv {ask} --model m").status == 0
    assert line("audit jobs.csv --model m").out.count("? Yes") == 4
