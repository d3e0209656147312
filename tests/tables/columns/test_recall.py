import pytest

from cohesive_fast.tables import TableError, recall_features


def column(name, cells):
    return f"n;{name}\n" + "".join(f"a;{cell}\n" for cell in cells.split("|"))


@pytest.mark.parametrize(
    ("name", "first", "later", "values"),
    [
        ("v", "512 MB|900 MB", "2 GB|3 GB", [2000, 3000]),
        ("v", "512M|900M", "2G|256M", [2048, 256]),
        ("v", "512M|2G", "1G|4G", [2**30, 2**32]),
        ("v", "512 MB|900 MB", "700|800", [700, 800]),
        ("v", "250ms|900ms", "3 s|1m30s", [3000, 90_000]),
        ("elapsed", "90 min|30 min", "02:00:00|00:00:30", [120, 0.5]),
        ("elapsed", "01:00:00|00:30:00", "2h|3h", [7200, 10_800]),
        ("v", "5m|7m", "2km|3km", [2000, 3000]),
        ("v", "5m|7m", "2h|3h", [120, 180]),
        ("v", "10 °C|20 °C", "32 °F|212 °F", [0, 100]),
        ("v", "950|1.2K", "2M|3M", [2e6, 3e6]),
        ("v", "$1.5M|$2.5M", "$900000|$500000", [0.9, 0.5]),
        ("memory_mb", "512|900", "2 GB|3 GB", [2000, 3000]),
    ],
)
def test_a_later_file_is_converted_to_the_models_unit(recalled, name, first, later, values):
    assert recalled(column(name, first), column(name, later)).values[:, 0].tolist() == values


@pytest.mark.parametrize(
    ("first", "later"),
    [("5 MB|6 MB", "5 kg|6 kg"), ("$5|$6", "€5|€6"), ("5|6", "5 MB|6 GB"), ("5%|6%", "5 s|6 s")],
)
def test_a_unit_that_does_not_convert_is_refused(recalled, first, later):
    with pytest.raises(TableError, match="model was fitted in") as caught:
        recalled(column("v", first), column("v", later))
    assert not caught.value.remedy


def test_a_model_that_remembers_nothing_reads_as_the_first_release_did(read):
    def values(content, name="v"):
        return recall_features(read(content), print, [name], None).values[:, 0].tolist()

    assert values(column("v", "2 GB|3 GB")) == [2, 3]
    assert values(column("memory_mb", "500M|2M"), "memory_mb") == [500, 2]
    assert values("JobID|AllocCPUS\n7|4\n7.batch|2\n", "AllocCPUS") == [4, 2]
    with pytest.raises(TableError, match="units differ"):
        values(column("v", "500M|2G"))


def test_words_for_empty_and_the_decimal_mark_are_remembered(recalled):
    first, later = column("v", "0,5|-200|1,5"), column("v", "1,234|-200")
    found = recalled(first, later, {"na": ("-200",), "missing": "drop"}, missing="drop")
    assert found.values.tolist() == [[1.234]]


def test_columns_come_in_the_models_order_under_any_names(recalled):
    first, later = "a,kind,b\n1 MB,x,2.5\n3 MB,y,4.5\n", "q,p,r\n5.5,2 GB,z\n"
    found = recalled(first, later, {"categories": ["kind"]}, columns=["p", "r", "q"])
    assert found.frame.rows() == [(2000, "z", 5.5)]
    with pytest.raises(TableError, match="The model needs 'a', 'b'"):
        recalled(first, later)


def test_a_demand_keeps_its_unit(recalled):
    first, later = "v,load\n1.5,2 kg\n2.5,3 kg\n", "v,parcel\n1.5,500 g\n"
    assert recalled(first, later, {"demand": "load"}, demand="parcel").demands.tolist() == [0.5]


@pytest.mark.parametrize(
    ("later", "columns"),
    [
        ("n;at\na;10.25, 20.75\n", []),
        ("n;spot\na;10.25, 20.75\n", ["spot"]),
        ("p;q\n20.75;10.25\n", ["p", "q"]),
    ],
)
def test_a_place_in_one_cell_is_found_again_in_the_same_order(recalled, later, columns):
    first = "n;at\na;151.21, -33.87\nb;2.35, 48.86\n"
    assert recalled(first, later, columns=columns).values.tolist() == [[20.75, 10.25]]


@pytest.mark.parametrize("reading", [{"units": 3}, {"na": [1]}, {"stand_ins": {"v": "x"}}, [1]])
def test_a_damaged_memory_is_refused(read, reading):
    with pytest.raises(TableError, match="damaged"):
        recall_features(read("v\n1\n2\n"), print, ["v"], reading)
