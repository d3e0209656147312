"""Each job from its file to an answer that its user would accept."""

import itertools
import json
import random
from collections import Counter
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from python_calamine import CalamineWorkbook


def save_grid(name, cells):
    """`cells` gives the attributes of the square at each column and row, of 0.01°."""
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    features = [
        {
            "type": "Feature",
            "properties": {"cell": f"c{x}_{y}", **attributes},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[9 + (x + dx) / 100, 48 + (y + dy) / 100] for dx, dy in corners]],
            },
        }
        for (x, y), attributes in cells.items()
    ]
    Path(name).write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")


def grid(width, height):
    return list(itertools.product(range(width), range(height)))


def count_pieces(cells, labels):
    """Over all clusters."""
    left, pieces = dict(zip(cells, labels, strict=True)), 0
    while left:
        reached, pieces = [left.popitem()], pieces + 1
        for (x, y), label in reached:
            around = [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]
            reached += [(cell, left.pop(cell)) for cell in around if left.get(cell) == label]
    return pieces


def loads(result):
    return [cluster["demand"] for cluster in result["clusters"]]


@pytest.fixture
def stops():
    rng = random.Random(0)
    places = [(round(48 + rng.random(), 4), round(9 + rng.random(), 4)) for _ in range(40)]
    rows = [(*place, rng.randint(1, 5), rng.randint(1, 9999)) for place in places]
    frame = pl.DataFrame(rows, ["lat", "lon", "pupils", "revenue"], orient="row")
    frame.write_csv("stops.csv")
    Path("schools.csv").write_text("name,lat,lon,seats\nA,48.2,9.2,20\nB,48.8,9.8,80\n", "utf-8")
    return frame


def test_points_under_a_demand_go_by_their_place_alone(line, stops):
    command = "fit stops.csv -k 3 --demand pupils --rounds 2 --json"
    result = line(command).json
    assert result["labels"] == line(f"{command} --columns lat,lon").json["labels"]
    assert any("without 'revenue'" in note for note in result["notes"])
    assert len(line(f"{command} --columns lat,lon,revenue").json["columns"]) == 3


def test_loads_are_as_even_as_can_be_if_the_default_cannot_be_met(line):
    seconds = [95, 60, 58, *[1.5] * 40]
    table = "test,seconds\n" + "".join(f"t{n},{s}\n" for n, s in enumerate(seconds))
    assert sorted(loads(line("fit - -k 4 --demand seconds --json", table).json)) == [
        58.5,
        59.5,
        60,
        95,
    ]
    table = "lat,lon,hours\n48,9,10\n48,9.1,3\n48,9.2,3\n48,9.3,2\n"
    run = line("fit - -k 2 --demand hours --json", table)
    assert sorted(loads(run.json)) == [8, 10]
    assert "5%" in run.err
    assert line("fit - -k 2 --demand hours --demand-tolerance 5%", table).status == 2


def test_the_least_tolerance_can_be_asked_for(line, stops):
    found = loads(line("fit stops.csv -k 3 --demand pupils --demand-tolerance least --json").json)
    assert max(found) - min(found) <= 1


def test_bounds_follow_the_capacities(line, stops):
    command, total = "fit stops.csv --centers schools.csv --json", stops["pupils"].sum()
    assert 110 < total <= 130
    run = line(f"{command} --demand pupils --demand-max seats")
    assert run.status == 2
    assert "--equal-use seats" in run.err
    for bound in ("130% of seats", "1.3*seats", "pupils=seats * 130%"):
        result = line(f"{command} --demand pupils --demand-max '{bound}'").json
        assert [cluster["demand_max"] for cluster in result["clusters"]] == [26, 104]
    assert "130% of capacity" in line(f"{command} --demand pupils --demand-max 130%").err
    found = loads(line(f"{command} --demand pupils --equal-use seats").json)
    assert found == pytest.approx([0.2 * total, 0.8 * total], rel=0.05)
    assert "'seats' is not used" in line(f"{command} --demand pupils").err
    assert "not used" not in line(f"{command} --demand pupils --equal-use seats").err
    sizes = Counter(line(f"{command} --columns lat,lon --equal-use seats").json["labels"])
    assert sizes == {0: 8, 1: 32}


def test_rows_at_one_address_stay_together_unless_a_bound_forbids_it(line):
    rows = [(9.0, 2), (9.1, 2), *[(9.5, 1)] * 4, (9.9, 2), (10.0, 2)]
    table = "lat,lon,parcels\n" + "".join(f"48,{lon},{parcels}\n" for lon, parcels in rows)
    for k, most, is_together in ((2, 8, True), (2, 6, True), (3, 4, True), (5, 3, False)):
        run = line(f"fit - -k {k} --demand parcels --demand-max {most} --json", table)
        assert (len(set(run.json["labels"][2:6])) == 1) == is_together


def test_each_school_stands_in_its_own_zone(line):
    cells = grid(6, 3)
    save_grid("zones.geojson", {cell: {"students": 10} for cell in cells})
    schools = "name,lat,lon,seats\nWest,48.015,9.005,90\nEast,48.015,9.0101,90\n"
    Path("schools.csv").write_text(schools, "utf-8")
    flags = "--centers schools.csv --demand students --demand-max seats --json"
    labels = line(f"fit zones.geojson {flags}").json["labels"]
    assert [labels[cells.index(cell)] for cell in ((0, 1), (1, 1))] == [0, 1]
    assert count_pieces(cells, labels) == 2


def test_districts_nest_in_strata_and_stay_connected(line):
    cells = grid(5, 6)
    senate = ["inner" if x == 2 and y > 0 else "outer" for x, y in cells]
    save_grid(
        "map.geojson", {c: {"people": 10, "senate": s} for c, s in zip(cells, senate, strict=True)}
    )
    labels = line("fit map.geojson -k 6 --demand people --strata senate --json").json["labels"]
    assert len(set(zip(labels, senate, strict=True))) == count_pieces(cells, labels) == 6


@pytest.mark.parametrize(
    "quota", ["--quota side", "--quota-max poor/pupils=55%", "--quota poor/pupils"]
)
def test_zones_under_a_quota_are_mixed_and_connected(line, quota):
    cells = grid(6, 4)
    pupils = np.array([10 + 10 * (y % 2) for _, y in cells])
    poor = np.array([x < 3 for x, _ in cells]) * pupils
    columns = zip(cells, pupils.tolist(), poor.tolist(), strict=True)
    save_grid(
        "map.geojson", {c: {"pupils": n, "poor": p, "side": "we"[not p]} for c, n, p in columns}
    )
    labels = np.array(line(f"fit map.geojson -k 2 --demand pupils {quota} --json").json["labels"])
    assert count_pieces(cells, labels) == 2
    parts, wholes = (poor > 0, None) if "side" in quota else (poor, pupils)
    assert (np.bincount(labels, parts) / np.bincount(labels, wholes)).max() <= 0.55


def test_a_share_of_people_takes_no_count(line, stops):
    run = line("fit stops.csv -k 2 --quota-max pupils/revenue=3")
    assert "takes a percentage for pupils/revenue" in run.err


def test_an_island_below_the_floor_is_named(line):
    save_grid(
        "map.geojson", {**{cell: {"people": 60} for cell in grid(4, 2)}, (7, 0): {"people": 30}}
    )
    run = line("fit map.geojson --demand people --demand-min 100")
    assert run.status == 2
    assert "row 9 as an island" in run.err
    assert "--join-islands" in run.err


def test_an_empty_cell_pulls_no_region_toward_it(line):
    cells = grid(8, 8)
    quadrants = [x // 4 * 2 + y // 4 for x, y in cells]
    rain = {
        c: 400.5 + 150 * q + n % 3 for n, (c, q) in enumerate(zip(cells, quadrants, strict=True))
    }
    rain |= dict.fromkeys([(1, 1), (6, 6), (2, 2)])
    save_grid("map.geojson", {cell: {"rain": value} for cell, value in rain.items()})
    labels = line("fit map.geojson -k 4 --columns rain --json").json["labels"]
    assert len(set(zip(labels, quadrants, strict=True))) == 4


@pytest.mark.parametrize("skew", [0.2, 2.0])
def test_alike_teams_have_the_closest_means(line, skew):
    ratings = np.random.default_rng(3).lognormal(7, skew, 12).round()
    table = "player,rating\n" + "".join(f"p{n},{rating}\n" for n, rating in enumerate(ratings))
    labels = line("fit - -k 2 --alike --json", table).json["labels"]
    best = min(abs(2 * sum(team) - ratings.sum()) for team in itertools.combinations(ratings, 6))
    assert np.ptp(np.bincount(labels, ratings)) == best


def test_a_workbook_lists_each_teams_members(line):
    table = "player,rating\nAda,10\nBen,20\nCal,30\nDee,40\n"
    assert line("fit - -k 2 --alike -o teams.xlsx", table).status == 0
    book = CalamineWorkbook.from_path("teams.xlsx")
    assert book.sheet_names[1:] == ["Members", "Summary"]
    cells = itertools.chain(*book.get_sheet_by_name("Members", load_merged_cells=False).to_python())
    assert {"Ada", "Ben", "Cal", "Dee"} <= set(cells)


def test_rare_strata_are_all_named_and_can_be_left_out(line):
    table = "age,region\n" + "".join(f"{20 + n},North\n" for n in range(11)) + "50,Isle\n51,Cape\n"
    command = "fit - -k free --size-min 5 --strata region"
    run = line(command, table)
    assert run.status == 2
    assert all(word in run.err for word in ("Isle", "Cape", "--outliers"))
    result = line(f"{command} --outliers 2 --json", table).json
    assert [label < 0 for label in result["labels"]] == [False] * 11 + [True] * 2


def test_no_published_mean_is_one_persons_wage(line):
    wages = ["", "", 17.43, "", "", *range(20, 25)]
    table = "age,wage\n" + "".join(f"{30 + n + 25 * (n > 4)},{w}\n" for n, w in enumerate(wages))
    assert line("fit - --size-min 5 --missing available --publish safe.csv", table).status == 0
    published = set(pl.read_csv("safe.csv")["wage"].drop_nulls().round(1))
    assert published <= {22.0, 21.2}


def test_the_country_around_a_dense_town_is_not_called_mistyped(line):
    rng = np.random.default_rng(0)
    places = np.vstack([rng.normal(48, 0.004, (180, 2)), rng.uniform(47.85, 48.15, (40, 2))])
    pl.DataFrame(places, ["lat", "lon"]).write_csv("town.csv")
    run = line("fit town.csv --size-max 40 --max-diameter 5km --rounds 1")
    assert run.status == 0
    assert "mistyped" not in run.err
