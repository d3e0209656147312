import json
from pathlib import Path

import numpy as np
import pytest

from cohesive_fast import tables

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


@pytest.fixture
def matrix():
    def matrix(trips, **options):
        Path("trips.csv").write_text(trips)
        notes = []
        read = (
            tables.read_table(n, tables.ReadOptions(), print) for n in ("towns.csv", "trips.csv")
        )
        return tables.travel_matrix(*read, notes.append, **options).values, " ".join(notes)

    return matrix


SAVED_AS = {
    "QGIS": "InputID,TargetID,Distance\n" + lines(TRIPS[::-1]),
    "no header": lines(),
    "one direction": "a,b,min\n" + lines([(a, b) for a, b in TRIPS if a < b]),
    "pandas": ",from_id,to_id,travel_time\n" + lines(form="{n},{a},{b},{cost}"),
    "ArcGIS": "OID,Total_Time,DestinationID,OriginID,DestinationRank\n"
    + lines(form="{n},{cost},{b},{a},1"),
    "semicolons": "von;nach;Minuten\n" + lines(form="{a};{b};{cost}").replace(".", ","),
    "square": "\n".join(
        ",".join(map(str, row))
        for row in [["", *TOWNS], *([n, *m] for n, m in zip(TOWNS, MINUTES, strict=True))]
    ),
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
