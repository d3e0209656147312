"""Row weights, several demands, fixed centres, limits on distance and replanning."""

import itertools
import json
import random
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy.optimize import linear_sum_assignment

from released import commands, recorded

DEPOTS = {"west": (48.1, 9.0), "east": (48.1, 9.9), "north": (48.9, 9.5)}


@pytest.fixture
def towns():
    rng = random.Random(3)
    rows = [
        (
            f"t{n}",
            round(48 + rng.random(), 4),
            round(9 + rng.random(), 4),
            rng.choice([1, 2, 3, 20]),
            rng.randint(1, 9),
        )
        for n in range(36)
    ]
    frame = pl.DataFrame(rows, ["town", "lat", "lon", "people", "shops"], orient="row")
    frame.write_csv("towns.csv")
    lines = [f"{lon},{name},{lat}\n" for name, (lat, lon) in DEPOTS.items()]
    Path("depots.csv").write_text("Longitude,depot,Latitude\n" + "".join(lines), "utf-8")
    return frame


@pytest.fixture
def run(cohesive, towns):
    def run(flags, command="fit"):
        effort = ["--rounds", 5] * (command == "fit" and "--rounds" not in flags)
        return cohesive(command, "towns.csv", "--columns", "lat,lon", *flags.split(), *effort)

    return run


def add(towns, **columns):
    towns.with_columns(pl.Series(n, cells) for n, cells in columns.items()).write_csv("towns.csv")


def km(first, second):
    (a, b), (c, d) = np.radians(first).T[:, :, None], np.radians(second).T[:, None, :]
    half = np.sin((a - c) / 2) ** 2 + np.cos(a) * np.cos(c) * np.sin((b - d) / 2) ** 2
    return 2 * 6371.0088 * np.arcsin(np.sqrt(half))


def places(towns):
    return towns.select("lat", "lon").to_numpy()


def test_places_under_a_demand_are_weighted_by_it(run):
    default = run("-k 3 --demand people --json").json
    named = run("-k 3 --demand people --row-weights people --metric sqeuclidean --json").json
    assert (default["metric"], default["row_weights"]) == ("sqeuclidean", ["people"])
    assert (default["labels"], default["objective"]) == (named["labels"], named["objective"])
    assert any("--row-weights none" in note for note in default["notes"])


def test_weighted_figures_stay_in_kilometres(run, towns):
    result = run("-k 3 --demand people --json").json
    first, own = result["clusters"][0], np.equal(result["labels"], 0)
    distances = km(places(towns)[own], [[first["centre_lat"], first["centre_lon"]]])[:, 0]
    spread = np.average(distances**2, weights=towns["people"].to_numpy()[own]) ** 0.5
    assert first["spread_km"] == pytest.approx(spread, rel=1e-3)


@pytest.mark.parametrize(
    "flags", ["--row-weights none", "--metric euclidean", "--alpha 0.4,0.6", "--columns shops"]
)
def test_another_measure_has_no_weights(run, flags):
    result = run(f"-k 3 --demand people {flags} --json").json
    assert (result["metric"], result["row_weights"]) == ("euclidean", [])


def test_no_row_weights_give_the_labels_of_release_two():
    commands.write_inputs(models=())
    seen, _ = commands.outcome(f"{commands.TERRITORIES} --row-weights none")
    assert seen["json"]["labels"] == recorded("commands")[commands.TERRITORIES]["json"]["labels"]


def test_a_column_of_weights_is_no_feature_and_pulls_the_centre(cohesive, towns):
    result = cohesive("fit", "towns.csv", "-k", 1, "--row-weights", "People", "--json").json
    assert [column["name"] for column in result["columns"]] == ["lat", "lon", "shops"]
    expected = np.average(towns["lon"], weights=towns["people"])
    assert result["clusters"][0]["centre_lon"] == pytest.approx(expected, abs=0.002)


def test_evaluate_measures_as_the_fit_did(run, towns):
    fitted = run("-k 3 --demand people --json").json
    add(towns, plan=fitted["labels"])
    scored = run("--labels plan --demand people --json", "evaluate").json
    assert scored["objective"] == pytest.approx(fitted["objective"])


@pytest.mark.parametrize(
    "flags",
    [
        "--demand people --demand-max 90 --demand shops --demand-max 65",
        "--demand people,shops --demand-max shops=65 --demand-max PEOPLE=90",
        "--demand people --demand shops --demand-max shops=65,65,65,people=90",
        "--demand people --demand shops --demand-max shops=65 --demand-max 90",
    ],
)
def test_bounds_pair_with_demands_in_order_or_by_name(run, towns, flags):
    result = run(f"-k 3 {flags} --json").json
    for name, most in (("people", 90), ("shops", 65)):
        assert np.bincount(result["labels"], towns[name]).max() <= most
        assert result["clusters"][0]["demands"][name]["max"] == most


def test_a_share_is_of_its_own_demand_and_one_tolerance_holds_for_all(run, towns):
    flags = "--demand people,shops --demand-max shops=36% --demand-tolerance 20%"
    bounds = run(f"-k 3 {flags} --json").json["clusters"][0]["demands"]
    assert bounds["shops"]["max"] == pytest.approx(0.36 * towns["shops"].sum())
    assert bounds["people"]["max"] == pytest.approx(0.4 * towns["people"].sum())


def test_outlines_hold_every_demand(run, towns):
    labels = run("-k 3 --demand people,shops --outlines o.geojson --json").json["labels"]
    outlines = json.loads(Path("o.geojson").read_text("utf-8"))["features"]
    sums = [outline["properties"]["demand_shops"] for outline in outlines]
    assert sums == np.bincount(labels, towns["shops"]).tolist()


def test_a_centre_without_a_place_is_named(run):
    Path("depots.csv").write_text("name,lat,lon\nA,48.5,9.5\nB,48.2,\nC,48.1,9.1\n", "utf-8")
    assert "depots.csv: row 3 is no centre" in run("--centers depots.csv").err


def test_classify_keeps_every_demand_of_the_fit(cohesive, run, towns):
    flags = "--demand people,shops --demand-max people=150,shops=70"
    assert run(f"-k 3 {flags} --model m").status == 0
    towns.head(6).with_columns(lat=48.1, lon=9.1, people=1, shops=4).write_csv("late.csv")
    result = cohesive("classify", "m", "late.csv", "--count-fitted", "--json").json
    people, shops = result["by_demand"]
    assert (people["column"], sum(shops["demands"])) == ("people", 24)
    assert np.add(shops["demands"], shops["fitted"]).max() <= 70
    assert len(set(result["labels"])) > 1


def test_in_a_batch_the_heavier_row_gets_the_nearer_cluster(cohesive, run):
    assert run("--centers depots.csv --row-weights people --model m").status == 0
    rows = "lat,lon,people\n48.1,9.0,1\n48.1,9.3,50\n48.9,9.5,1\n"
    Path("late.csv").write_text(rows, "utf-8")
    line = ("classify", "m", "late.csv", "--size-max", 1, "--json")
    assert cohesive(*line).json["labels"] == [1, 0, 2]
    assert cohesive(*line, "--row-weights", "none").json["labels"] == [0, 1, 2]


def test_fixed_centres_give_the_optimum_and_their_names(cohesive, run, towns):
    result = run("--centers depots.csv --equal --json -o out.csv --model m").json
    costs = np.repeat(km(places(towns), list(DEPOTS.values())), 12, axis=1)
    assert result["mean_distance"] == pytest.approx(costs[linear_sum_assignment(costs)].mean())
    names = pl.read_csv("out.csv")["cluster_name"].to_list()
    assert names == [list(DEPOTS)[label] for label in result["labels"]]
    assert ",north," in cohesive("classify", "m", "towns.csv").out
    for column in ("cluster", "cluster_name"):
        flags = f"--labels {column} --centers depots.csv --columns lat,lon --json".split()
        scored = cohesive("evaluate", "out.csv", *flags).json
        assert scored["mean_distance"] == pytest.approx(result["mean_distance"])


def test_a_bound_can_be_a_column_of_the_centres(run):
    pl.read_csv("depots.csv").with_columns(
        seats=pl.Series([5, 20, 11]), stock=pl.Series([60.5, 900, 900])
    ).write_csv("depots.csv")
    flags = "--size-max Seats --demand people,shops --demand-max people=stock,shops=900"
    clusters = run(f"--centers depots.csv {flags} --json").json["clusters"]
    assert [cluster["size"] for cluster in clusters] == [5, 20, 11]
    assert [cluster["demand_max"] for cluster in clusters] == [60.5, 900, 900]
    assert (
        "depots.csv: there is no column 'beds'" in run("--centers depots.csv --size-max beds").err
    )


def test_a_column_can_mark_the_centres(run, towns):
    add(towns, hub=["B", "A", *[None] * 34])
    result = run("--centers hub --json").json
    assert [cluster["name"] for cluster in result["clusters"]] == ["B", "A"]
    assert result["labels"] == km(places(towns), places(towns)[:2]).argmin(axis=1).tolist()
    assert "--centers hub" in run("--pinned hub").err


def test_centres_under_travel_times_are_rows(cohesive, towns):
    costs = km(places(towns), places(towns)).round(1)
    trips = [f"t{a},t{b},{costs[a, b]}\n" for a, b in itertools.permutations(range(36), 2)]
    Path("trips.csv").write_text("from,to,minutes\n" + "".join(trips), "utf-8")
    Path("hubs.csv").write_text("town\nt7\nt2\n", "utf-8")
    flags = ("towns.csv", "--distances", "trips.csv", "--centers", "hubs.csv", "--json")
    assert cohesive("fit", *flags).json["labels"] == costs[:, [7, 2]].argmin(axis=1).tolist()
    assert cohesive("fit", *flags, "--demand", "shops").json["row_weights"] == ["shops"]
    assert cohesive("audit", *flags, "--sample-size", 9, "--rounds", 1).json["agree"]


@pytest.mark.parametrize("seed", [0, 2, 8])
def test_no_exchange_of_pinned_hubs_lowers_the_objective(run, seed):
    points = np.random.default_rng(seed).uniform([48, 9], [49, 10], (126, 2)).round(4)
    add(pl.DataFrame(points, ["lat", "lon"], orient="row"), hub=[*"ABCDEF", *[None] * 120])
    labels = np.array(run("--pinned hub --equal --rounds 0 --json").json["labels"])
    distances = km(points[:6], points[6:])
    to_hubs = np.array([distances[:, labels[6:] == s].sum(axis=1) for s in range(6)])
    for a, b in itertools.combinations(range(6), 2):
        assert to_hubs[a, a] + to_hubs[b, b] <= to_hubs[a, b] + to_hubs[b, a]


def test_the_exchange_of_free_rows_can_be_turned_off(run):
    points = np.random.default_rng(0).uniform([48, 9], [49, 10], (126, 2)).round(4)
    add(pl.DataFrame(points, ["lat", "lon"], orient="row"), hub=[*"ABCDEF", *[None] * 120])
    flags = "--pinned hub --equal --rounds 0 --json"
    assert run(flags).json["objective"] < run(f"{flags} --no-swap-clusters").json["objective"]


def test_a_diameter_sets_the_number_of_clusters_in_any_unit(run, towns):
    labels = np.array(run("--max-diameter 40miles --json").json["labels"])
    assert labels.tolist() == run("--max-diameter 64.37376 --json").json["labels"]
    assert 40 < km(places(towns), places(towns))[labels == labels[:, None]].max() <= 64.38


def test_a_radius_keeps_all_centres_unless_the_fewest_are_asked_for(run):
    assert run("--centers depots.csv --max-radius 150km --json").json["n_clusters"] == 3
    fewest = run("--centers depots.csv --max-radius 150km -k auto --json").json
    assert [cluster["name"] in DEPOTS for cluster in fewest["clusters"]] == [True]


@pytest.mark.parametrize("names", [[2, 0, 1], [10, 9, 200], ["van b", "van a", "van c"]])
def test_replanning_keeps_labels_and_places_new_rows(run, towns, names):
    first = run("-k 3 --equal --json").json["labels"]
    expected = [names[label] for label in first]
    add(towns, before=[None, None, *expected[2:]])
    result = run("--init before --equal --rounds 0 --json -o out.csv").json
    column = "cluster" if 0 in names else "cluster_name"
    assert pl.read_csv("out.csv")[column].to_list() == expected
    assert (result["rows_moved"], result["newcomers"]) == (0, 2)


def test_replanning_can_open_a_cluster_and_names_follow_an_order(run, towns):
    add(towns, before=["west" if lon < 9.5 else "east" for lon in towns["lon"]])
    ordered = run("--init before --order-by lon --rounds 0 --json").json
    assert [cluster["name"] for cluster in ordered["clusters"]] == ["west", "east"]
    more = run("--init before -k 3 --equal --json").json
    assert [cluster["name"] for cluster in more["clusters"]] == ["east", "west", "new 1"]


@pytest.mark.parametrize(
    "flags",
    [
        "-k 3 --demand people,shops --demand-max shops=90",
        "-k 3 --row-weights people",
        "--centers depots.csv --max-radius 70km --demand shops",
        "-k 4 --max-diameter 80km",
    ],
)
def test_explain_and_audit_take_these_constraints(run, flags):
    flags += " --sample-size 12 --rounds 1"
    assert run(f"{flags} --json", "audit").json["agree"]
    told = run(f"{flags} --from-random", "explain")
    assert "The best partition found" in told.out, told.err


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("-k 3 --demand people,shops --demand-max 90", "1 value for 2 demands"),
        ("-k 3 --demand people --demand-max 90 --demand-max 80", "2 values for 1 demand"),
        ("-k 3 --demand people --demand-max shops=90", "names 'shops'"),
        ("-k 3 --demand people --demand-max people=9,people=8", "twice for 'people'"),
        ("-k 3 --demand people --demand People", "'people' twice"),
        ("-k 3 --demand people,shops --demand-max shops=9", "for shops"),
        ("-k 3 --row-weights peeple", "for --row-weights"),
        ("-k 3 --row-weights debt", "--row-weights has -1 for row 2"),
        ("-k 3 --demand debt", "--demand has -1"),
        ("-k 3 --clusters 4", "--clusters or -k is given 2 times"),
        ("-k 3 --size-max 20 --size-max=30", "--size-max is given 2 times"),
        ("-k 8 --centers depots.csv", "3 centres, but -k is 8"),
        ("--centers depot.csv", "'depot.csv' is neither"),
        ("--centers shops", "twice"),
        ("--centers jobs.csv", "found no place"),
        ("--centers depots.csv --columns shops", "lacks 'shops'"),
        ("--centers depots.csv -o depots.csv", "would overwrite"),
        ("--centers depots.csv --init town", "the clusters are 'west'"),
        ("--centers depots.csv --max-radius 5km", "row"),
        ("-k 3 --max-radius 50km", "give --centers"),
        ("--max-diameter 5leagues", "such as 50km"),
    ],
)
def test_a_mistake_is_named(run, towns, flags, complaint):
    add(towns, debt=[-1, *[1] * 35])
    refused = run(flags)
    assert (refused.status, complaint in refused.err) == (2, True), refused.err
