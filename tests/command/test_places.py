"""Places, from the file to the map."""

import json
from pathlib import Path

import pytest

# Two ends of a road that runs east. Standardised apart, its two verges would be the clusters.
ROAD = [(52 + side / 1000, east) for east in (4.0, 4.01, 4.5, 4.51) for side in (0, 1)]
ACROSS = [(-17, 179.9), (-17.1, -179.9), (-16.9, 179.8), (-17, -179.8)]
ENDS = ([0] * 4 + [1] * 4, [1] * 4 + [0] * 4)


@pytest.fixture
def fit(cohesive):
    def run(header, places, flags="", form="{},{}"):
        rows = [form.format(*place) + "\n" for place in places]
        Path("p.csv").write_text(f"{header}\n{''.join(rows)}")
        return cohesive("fit", "p.csv", "-k", 2, "--equal", "--json", *flags.split()).json

    return run


@pytest.mark.parametrize(
    ("header", "flags", "form"),
    [
        ("lat,lon", "", "{},{}"),
        ("Longitude,Latitude", "", "{1},{0}"),
        ("location", "", '"{}, {}"'),
        ("up,along", "--coordinates up,along", "{},{}"),
    ],
)
def test_a_road_is_cut_across(fit, header, flags, form):
    result = fit(header, ROAD, flags, form)
    assert result["labels"] in ENDS
    assert result["alpha"] == [1, 0]
    west = result["clusters"][result["labels"][0]]
    assert (west["centre_lat"], west["centre_lon"]) == pytest.approx((52.0005, 4.005))
    assert west["spread_km"] == pytest.approx(0.347, abs=0.002)  # 0.342 east and 0.056 north


def test_projected_coordinates_share_one_scale(fit):
    metres = [(east * 68_000, north * 111_000) for north, east in ROAD]
    assert fit("easting,northing", metres)["labels"] in ENDS


def test_recognition_and_the_default_alpha_can_be_overruled(fit):
    plain = fit("lat,lon", ROAD, "--no-coordinates")
    assert (plain["coordinates"], plain["alpha"]) == (None, [0.4, 0.6])
    assert fit("lat,lon", ROAD, "--alpha 0.5,0.5")["alpha"] == [0.5, 0.5]
    assert fit("lat,lon", ROAD, "--paper")["alpha"] == [0.4, 0.6]


def test_beside_other_columns_a_place_has_one_weight(fit):
    shops = [(*place, 10.5 + 80 * (n % 2)) for n, place in enumerate(ROAD)]
    heavy, light = (fit("lat,lon,sales", shops, f"--weights lat={w}", "{},{},{}") for w in (9, 0.1))
    assert heavy["labels"] in ENDS
    assert light["labels"] in ([0, 1] * 4, [1, 0] * 4)
    assert any("--columns lat,lon" in note for note in heavy["notes"])


def test_across_180_degrees_from_csv_to_geojson_and_back(cohesive, fit):
    places = ACROSS + [(-17 + n / 10, 170 + n / 10) for n in range(4)]
    first = fit("lat,lon", places, "-o out.geojson --outlines areas.geojson --model m")
    assert first["labels"] in ENDS
    points = json.loads(Path("out.geojson").read_text())["features"]
    assert [tuple(point["geometry"]["coordinates"][::-1]) for point in points] == places
    assert [point["properties"]["cluster"] for point in points] == first["labels"]
    areas = json.loads(Path("areas.geojson").read_text())["features"]
    assert abs(areas[first["labels"][0]]["properties"]["centre_lon"]) > 179.9
    assert cohesive("fit", "out.geojson", "-k", 2, "--json").json["labels"] in ENDS
    assert cohesive("classify", "m", "out.geojson", "--json").json["labels"] == first["labels"]
    assert cohesive("classify", "m", "p.csv", "-o", "again.geojson").status == 0
    assert cohesive("audit", "p.csv", "-k", 2, "--rounds", 1, "--json").json["agree"]
