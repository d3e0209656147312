import pytest

from cohesive_fast.tables import TableError

PLACES = [(48.8566, 2.3522), (-33.8688, 151.2093), (40.7128, -74.006)]


def table(header, form="{0};{1}", places=PLACES):
    return "\n".join([header, *(form.format(*place) for place in places)])


@pytest.mark.parametrize(
    "header",
    [
        "lat;lon",
        "LAT;LNG",
        "Latitude (deg N);Longitude (deg E)",
        "latitud;longitud",
        "latitudine;longitudine",
        "Breitengrad;Längengrad",
        "Breite;Länge",
        "breedtegraad;lengtegraad",
        "szerokość;długość",
        "pickup_lat;pickup_long",
        "decimalLatitude;decimalLongitude",
        "INTPTLAT;INTPTLONG",
        "Ylat;Xlong",
        "lat1;lon1",
    ],
)
def test_a_pair_is_recognised_by_its_names(features, notes, header):
    found = features(table(header))
    assert found.coordinates == tuple(header.split(";"))
    assert "--no-coordinates" in notes[0]
    assert features(table(header), coordinates=None).coordinates is None


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("where", "{0}, {1}"),
        ("where", "({0},{1})"),
        ("Coordonnées", "{0} {1}"),
        ("shape", "POINT ({1} {0})"),
        ("lonlat", "[{1}, {0}]"),
        ("where", "{1}, {0}"),
    ],
)
def test_both_in_one_cell(features, name, form):
    found = features(table(f"n;{name}", "a;" + form))
    assert found.coordinates == (f"{name} (lat)", f"{name} (lon)") == tuple(found.names)
    assert found.values.tolist() == [list(place) for place in PLACES]


@pytest.mark.parametrize(
    "content",
    [
        "lat;lon\n33.5 S;70.75 W\n12.25 N;3 E\n",
        "lat\tlon\n33°30'S\t70°45'00\"W\n12° 15′ N\t3°E\n",
        "n;where\na;33°30'S 70°45'W\nb;12.25N, 3E\n",
        "lat;lon\n-33,500;-70,750\n12,250;3,000\n",
        "n|gps\na|-33,5; -70,75\nb|12,25; 3,0\n",
    ],
)
def test_degrees_in_other_notations(features, content):
    found = features(content, header_row=1)
    assert found.coordinates is not None
    assert found.values.tolist() == [[-33.5, -70.75], [12.25, 3]]


@pytest.mark.parametrize(
    "content",
    [
        "Breite;Länge\n30;120\n45;80.5\n",
        "lat_error;lon_error\n0.01;0.02\n0.03;0.01\n",
        "lat;size\n12.5;3\n13.5;4\n",
        "bin;size\n[1.25, 2.75);3\n[2.75, 4.25);4\n",
        "sides;size\n3, 4;3\n5, 12;4\n",
        "x;y\n0.25;12000\n0.75;95000\n",
        "x;y;z\n3.9;3.8;2.4\n4.2;4.3;2.6\n",
        "x;n\n3.5;40\n7.5;52\n",
    ],
)
def test_what_is_no_place(features, content):
    found = features(content)
    assert (found.coordinates, found.plane) == (None, None)


@pytest.mark.parametrize(
    "header",
    ["x;y", "Easting;Northing", "X_COORD;Y_COORD", "Rechtswert;Hochwert", "E;N", "lon;lat"],
)
def test_projected_axes(features, header):
    found = features(table(header, places=[(400_000, 5_100_000), (430_000, 5_100_090)]))
    assert (found.plane, found.coordinates) == (tuple(header.split(";")), None)


def test_other_columns_bring_the_flag_for_places_alone(features, notes):
    features(table("lon;lat;sales", "{1};{0};7"))
    assert notes[1].endswith("for places alone, pass --columns lat,lon.")


def test_named_coordinates_are_features_whatever_they_look_like(features):
    found = features("id;zip;sales\n1;2;5\n3;4;6\n", columns=["sales"], coordinates=["ID", "zip"])
    assert (found.names, found.coordinates) == (["sales", "id", "zip"], ("id", "zip"))


def test_a_place_counts_once_however_often_it_is_given(features):
    places = [(45 + n * 3 % 7 / 10, 7 + n / 10) for n in range(7)]
    places = [(lat, lon, round(lon * 78_000), round(lat * 111_000)) for lat, lon in places]
    form = "{0};{1};{0:.1f};{1:.1f};{2};{3}"
    found = features(table("lat;lon;gps_lat;gps_lon;x;y", form, places))
    assert found.names == ["lat", "lon"]


def test_a_second_place_is_told(features, notes):
    found = features(table("from_lat;from_lon;to_lat;to_lon", "{0};{1};{0:.2f}91;{1:.2f}91"))
    assert found.coordinates == ("from_lat", "from_lon")
    assert any("--coordinates to_lat,to_lon" in note for note in notes)


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        (table("lat;lon", "{1};{0}"), ["--coordinates", "lon,lat"]),
        (table("lat;lon", places=[*PLACES, (488.5, 2.3)]), ["--skip-rows", "5"]),
        (
            table("lat;lon", places=PLACES * 9 + [(-999, -999)] * 11),
            ["--na", "-999", "--missing", "available"],
        ),
    ],
)
def test_degrees_out_of_range_stop_the_run(features, content, remedy):
    with pytest.raises(TableError, match="beyond any latitude") as caught:
        features(content)
    assert caught.value.remedy == remedy


def test_a_place_at_zero_gets_a_note(features, notes):
    features(table("lat;lon", places=[*PLACES, (0, 0)]))
    assert "1 row is 0, 0" in notes[-1]


def test_a_cell_that_is_no_place_is_named(features):
    content = table("n;where", "a;{0}, {1}", PLACES * 4) + "\nb;at sea"
    with pytest.raises(TableError, match="row 14, column 'where' holds 'at sea'"):
        features(content)


def test_axes_that_may_be_degrees_bring_the_flag_for_a_place(features, notes):
    features("X,Y\n-87.6298,41.8781\n-87.7012,41.9503\n")
    assert notes[-1].endswith("pass --coordinates Y,X.")
