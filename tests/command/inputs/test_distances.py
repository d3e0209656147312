import json
from pathlib import Path

import numpy as np
import pytest

from cohesive_fast import tables
from cohesive_fast.command.inputs.amounts import AmountColumns
from cohesive_fast.command.inputs.distances import load_travel
from cohesive_fast.command.options.groups import Scoring, Selection

# A river parts the even towns from the odd ones, so their coordinates mislead.
TOWNS = [f"town {n}" for n in range(6)]
MINUTES = np.array([[abs(a - b) + 30 * ((a - b) % 2) for b in range(6)] for a in range(6)], float)
TRIPS = [(a, b) for a in range(6) for b in range(6)]


def lines(trips=TRIPS, minutes=MINUTES, form="{a},{b},{cost}"):
    return "".join(
        form.format(a=TOWNS[a], b=TOWNS[b], cost=minutes[a, b], n=n) + "\n"
        for n, (a, b) in enumerate(trips)
    )


@pytest.fixture(autouse=True)
def towns(jobs):
    rows = [f"{name},{50 + n / 100},{n % 2 / 100},{n + 1}\n" for n, name in enumerate(TOWNS)]
    Path("towns.csv").write_text("name,lat,lon,calls\n" + "".join(rows))


@pytest.fixture
def fit(cohesive):
    def fit(trips, *more):
        Path("trips.csv").write_text(trips)
        return cohesive(
            "fit", "towns.csv", "--distances", "trips.csv", "-k", 2, "--rounds", 5, *more
        )

    return fit


def travel(file="trips.csv", centers=None, **flags):
    notes = []
    table = tables.read_table("towns.csv", tables.ReadOptions(), print)
    scoring, amounts = Scoring(distances=file, **flags), AmountColumns()
    dataset, found = load_travel(
        "towns.csv", table, Selection(), scoring, amounts, notes.append, centers=centers
    )
    return dataset.features.values, " ".join(notes), found


@pytest.fixture
def matrix():
    def matrix(trips, **flags):
        Path("trips.csv").write_text(trips)
        return travel(**flags)[:2]

    return matrix


def square(header=("", *TOWNS), labels=TOWNS, diagonal="0"):
    cells = np.where(np.eye(6), diagonal, MINUTES.astype(int).astype(str)).tolist()
    rows = [[label, *row] for label, row in zip(labels, cells, strict=True)] if labels else cells
    return "\n".join(",".join(map(str, row)) for row in [header, *rows] if row)


def osrm(order=range(6), **more):
    sources = [{"location": [n % 2 / 100 + 1e-4, 50 + n / 100]} for n in order]
    return json.dumps({"code": "Ok", "durations": MINUTES.tolist(), "sources": sources, **more})


SAVED_AS = {
    "QGIS": "InputID,TargetID,Distance\n" + lines(TRIPS[::-1]),
    "no header": lines(),
    "one direction": "a,b,min\n" + lines([(a, b) for a, b in TRIPS if a < b]),
    "pandas": ",from_id,to_id,travel_time\n" + lines(form="{n},{a},{b},{cost}"),
    "ArcGIS": "OID,Total_Time,DestinationID,OriginID,DestinationRank\n"
    + lines(form="{n},{cost},{b},{a},1"),
    "semicolons": "von;nach;Minuten\n" + lines(form="{a};{b};{cost}").replace(".", ","),
    "another letter case": "from,to,min\n" + lines().upper(),
    "pandas' header": "0,1,2\n" + lines(),
    "pandas' header above positions": "0,1,2\n"
    + "".join(f"{a},{b},{MINUTES[a, b]}\n" for a, b in TRIPS),
    "positions": "".join(f"{a},{b},{MINUTES[a, b]:g}\n" for a, b in TRIPS if a < b),
    "units": "from,to,time\n,,min\n" + lines(),
    "totals": "from,to,min\n" + lines() + f"Total,,{MINUTES.sum()}\n",
    "square": square(),
    "square from R": square(diagonal="NA"),
    "square from pandas": square(("", *range(6)), range(6)),
    "square without row labels": square(TOWNS, None),
    "square without labels": square((), None),
    "square under pandas' header": square(tuple(range(6)), None),
    "square under R's header": square([f"V{n}" for n in range(1, 7)], None, "NA"),
    "OSRM": osrm(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_trips_become_the_matrix(matrix, way):
    assert matrix(SAVED_AS[way])[0].tolist() == MINUTES.tolist()


def test_the_two_directions_are_averaged_with_a_note(matrix):
    uphill = MINUTES.copy()
    uphill[4, 0], uphill[2, 2] = 6, 1
    values, notes = matrix(lines(minutes=uphill))
    assert (values[0, 4], values[4, 0], values[2, 2]) == (5, 5, 0)
    assert "1 pair, which differed by 40.0%" in notes
    assert "6 from 'town 4' to 'town 0', against 4 back" in notes


REFUSED = {
    "'durations', 'distances'; choose one with --cost": osrm(distances=[[0]]),
    "server's error 'Too many'": '{"message": "Too many", "code": "TooBig"}',
    "in the order in which they were sent": osrm(order=[0, 1, 2, 3, 5, 4]),
    "its matrix is 2 × 2 and has no ids": '{"durations": [[0, 1], [null, 0]]}',
    "correct the cell, or count that text as empty with --na\n": "from,to,min\n"
    + lines()
    + "town 0,town 1,far\n",
    "for 1 pair ('town 1' and 'town 3')": lines([t for t in TRIPS if set(t) != {1, 3}]),
    "no cost at all for 1 place: 'town 5'": lines([t for t in TRIPS if 5 not in t]),
    "by column 'name': 'twon 2'": lines() + "twon 2,town 1,5\n",
    "costs both 31 and 9": lines() + "town 0,town 1,9\n",
    "row 37, column 'column_3' holds -1": lines() + "town 0,town 1,-1\n",
    "'km', 'min'; choose one with --cost": "from,to,km,min\n" + lines(form="{a},{b},1,{cost}"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_missing_or_unknown_is_named(fit, message):
    run = fit(REFUSED[message])
    assert run.status == 2
    assert "trips.csv: " in run.err
    assert message in run.err
    assert "try:" not in run.err


def test_places_are_clustered_by_travel_and_still_have_outlines(fit):
    trips = "from,to,km,min\n" + lines(form="{a},{b},1,{cost}")
    more = ("--demand", "calls", "--demand-max", 12, "--outlines", "o.geojson")
    result = fit(trips, "--cost", "min", "--json", *more).json
    assert result["labels"] in ([0, 1] * 3, [1, 0] * 3)
    assert result["alpha"] == [1, 0]
    outlines = json.loads(Path("o.geojson").read_text())["features"]
    assert sorted(outline["properties"]["demand"] for outline in outlines) == [9, 12]
    assert "would overwrite the input" in fit(trips, "-o", "trips.csv").err


def test_ids_that_fit_two_columns_need_a_choice(fit):
    Path("towns.csv").write_text("fid,zone\n1,002\n2,003\n3,001\n")
    trips = "a,b,min\n1,2,1\n1,3,9\n2,3,9\n"
    assert "'fid', 'zone'; choose one with --id" in fit(trips).err
    labels = fit(trips, "--id", "zone", "--size-min", 1, "--json").json["labels"]
    assert labels[0] == labels[2] != labels[1]


def test_a_table_of_trips_alone_is_not_taken_for_measurements(cohesive):
    Path("trips.csv").write_text(SAVED_AS["QGIS"])
    run = cohesive("fit", "trips.csv", "-k", 2)
    assert run.status == 2
    assert "distances between 6 places" in run.err
    result = cohesive("fit", "trips.csv", "-k", 2, "--metric", "precomputed", "--json").json
    assert result["labels"] in ([0, 1] * 3, [1, 0] * 3)
    Path("raster.csv").write_text("i,j,height\n" + "".join(f"{a},{b},{a + b}\n" for a, b in TRIPS))
    assert cohesive("fit", "raster.csv", "-k", 2, "--rounds", 2, "--json").json["rows"] == 36


@pytest.mark.filterwarnings("ignore:.*(crs|launder)")
@pytest.mark.parametrize(
    ("name", "shape"),
    [
        *[("a.gpkg", "MULTIPOINT (0 0, 1 1)"), ("a.gpkg", None), ("a.dbf", None)],
        *[("a.shp", "LINESTRING (0 0, 1 1)"), ("a.geojson", "LINESTRING (0 0, 1 1)")],
    ],
)
def test_layers_that_routing_tools_write(name, shape):
    import pyogrio.raw
    import shapely

    origins, destinations = np.array(TRIPS).T
    fields = {"ObjectID": np.arange(36), "OriginID": origins + 1, "DestinationID": destinations + 1}
    fields |= {"DestinationRank": origins, "Total_Time": MINUTES.ravel(), "Shape_Length": origins}
    wkb = shape and shapely.to_wkb(shapely.from_wkt([shape] * 36))
    pyogrio.raw.write(name, wkb, [*fields.values()], [*fields], geometry_type=shape and "Unknown")
    Path("towns.csv").write_text("name,x\n" + "".join(f"{town},1.5\n" for town in TOWNS))
    assert travel(name)[0].tolist() == MINUTES.tolist()


TO_DEPOTS = MINUTES[:, [4, 1]] + 1
DEPOT_TRIPS = [
    (TOWNS[n], depot, TO_DEPOTS[n, at]) for n in range(6) for at, depot in enumerate("WE")
]


def depot_lines(form, trips=DEPOT_TRIPS):
    return "".join(form.format(*trip) + "\n" for trip in trips)


TO_CENTRES = {
    "a list": "from,to,min\n" + depot_lines("{},{},{}", DEPOT_TRIPS[::-1]),
    "from the centres": depot_lines("{1},{0},{2}").lower(),
    "both ways": "from,to,min\n" + depot_lines("{1},{0},99\n{0},{1},{2}"),
    "with a closed depot": "from,to,min\n" + depot_lines("{0},{1},{2}\n{0},X,0"),
    "by number": "from,to,min\n" + depot_lines("{},{},{}").replace("W", "1").replace("E", "2"),
    "among all places": "from,to,min\nW,E,3\n" + lines() + depot_lines("{0},{1},{2}\n{1},{0},{2}"),
    "a matrix": "ID,E,W\n"
    + "".join(f"{t},{e},{w}\n" for t, (w, e) in zip(TOWNS, TO_DEPOTS, strict=True)),
    "OSRM": json.dumps({"code": "Ok", "durations": TO_DEPOTS.T.tolist()}),
}


@pytest.mark.parametrize("way", TO_CENTRES)
def test_costs_to_the_centres_are_enough(way):
    Path("depots.csv").write_text(",seats,depot\n0,25,W\n1,20,E\n2,45,Total\n")
    Path("trips.csv").write_text(TO_CENTRES[way])
    values, _, found = travel(centers="depots.csv")
    assert (values.tolist(), found.names, found.missing) == (TO_DEPOTS.tolist(), ["W", "E"], None)
    assert found.table.cells.rows() == [("25", "W"), ("20", "E")]


def test_a_missing_trip_to_a_centre_is_marked_but_every_row_needs_one():
    Path("depots.csv").write_text("depot\nW\nE\n")
    Path("trips.csv").write_text(depot_lines("{},{},{}", DEPOT_TRIPS[1:]))
    _, notes, found = travel(centers="depots.csv")
    assert np.argwhere(found.missing).tolist() == [[0, 0]]
    assert "first from 'town 0' to 'W'" in notes
    Path("trips.csv").write_text(depot_lines("{},{},{}", DEPOT_TRIPS[2:]))
    with pytest.raises(tables.TableError, match="no trip to any centre for 1 place: 'town 0'"):
        travel(centers="depots.csv")


def test_centres_among_the_rows_take_a_whole_matrix_or_their_own_columns():
    Path("depots.csv").write_text("Town 4\ntown 1\n")
    Path("trips.csv").write_text(lines())
    assert travel(centers="depots.csv")[2] is None
    Path("trips.csv").write_text(lines([(a, b) for a, b in TRIPS if b in (1, 4) and a != b]))
    assert travel(centers="depots.csv")[0].tolist() == MINUTES[:, [4, 1]].tolist()


def test_capacities_are_no_ids_of_the_centres():
    Path("depots.csv").write_text("depot,seats\nW,4\nE,3\n")
    numbered = [(n + 1, at + 1, TO_DEPOTS[n, at]) for n in range(6) for at in range(2)]
    Path("trips.csv").write_text("OriginID,DestinationID,min\n" + depot_lines("{},{},{}", numbered))
    assert travel(centers="depots.csv")[0].tolist() == TO_DEPOTS.tolist()


def square(header, labels, values=MINUTES, order=(3, 1, 0, 2, 5, 4), form="{:g}", after=""):
    """A matrix of the towns in another order. `labels` gives the start of each town's line."""
    cells = (",".join(form.format(values[a, b]) for b in order) for a in order)
    rows = [
        f"{labels(n, a)}{row}{after}" for n, (a, row) in enumerate(zip(order, cells, strict=True))
    ]
    return "\n".join([header, *rows]).lstrip() + "\n"


SHUFFLED = "town 3,town 1,town 0,town 2,town 5,town 4"
SQUARES = {
    "ids above, and an index": square(f",{SHUFFLED}", lambda n, _: f"{n},"),
    "ids beside, and a count above": square(",0,1,2,3,4,5", lambda _, a: f"town {a},"),
    "remarks": square(f",{SHUFFLED},remark", lambda _, a: f"town {a},", after=",checked"),
    "labels last": f"{SHUFFLED},__index_level_0__\n"
    + "".join(
        f"{row},{name}\n"
        for row, name in zip(square("", lambda *_: "").split(), SHUFFLED.split(","), strict=True)
    ),
    "NumPy's exponents": square("", lambda *_: "", order=range(6), form="{:.18e}"),
    "a triangle of zeros": square("", lambda *_: "", np.tril(MINUTES), order=range(6)),
}


@pytest.mark.parametrize("way", SQUARES)
def test_square_matrices(matrix, way):
    assert (matrix(SQUARES[way])[0] == MINUTES).all()


def test_one_wrong_id_above_a_matrix_is_no_reason_to_go_by_position(matrix):
    with pytest.raises(tables.TableError, match="'twon 0'"):
        matrix(square(SHUFFLED.replace("town 0", "twon 0"), lambda *_: ""))


def test_numbers_that_a_program_gave_are_not_taken_for_ids_that_permute_them(matrix):
    Path("towns.csv").write_text("id,calls\n" + "".join(f"{n},9\n" for n in (3, 1, 2, 6, 5, 4)))
    trips = "".join(f"{a + 1},{b + 1},{MINUTES[a, b]}\n" for a, b in TRIPS)
    with pytest.raises(tables.TableError, match="choose one with --id id or from-1"):
        matrix("OriginID,DestinationID,Total_Minutes\n" + trips)
