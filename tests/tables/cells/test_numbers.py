import pytest

from cohesive_fast.tables import TableError


def column(*cells):
    return "name;x\n" + "".join(f"row;{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1e3", "-2.5E-2", "+.5", "7."], [1000, -0.025, 0.5, 7]),
        (["1,5e-3", "2"], [0.0015, 2]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["0,234", "1,234"], [0.234, 1.234]),
        (["1'234.5", "1 000", "12,34,567"], [1234.5, 1000, 1234567]),
        (["12", "1,230", "4,567"], [12, 1230, 4567]),
        (["$1,200.50", "-$3", "$-4", "($5.25)", "$ (6)", "7"], [1200.5, -3, -4, -5.25, -6, 7]),
        (["1.200,50 €", "3,5- ", "4 €"], [1200.5, -3.5, 4]),
        (["12.5%", "7 %", "0", "-1.1%"], [0.125, 0.07, 0, -0.011]),
        (["1,400.5 MB", "12MB", "0"], [1400.5, 12, 0]),
        (["2,5 sec", "-3 sec"], [2.5, -3]),
        (["−3.5", "１２．５", "٤٢"], [-3.5, 12.5, 42]),
    ],
)
def test_notations(features, cells, values):
    assert features(column(*cells)).values[:, 0].tolist() == values


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [("1.234", ".", 1.234), ("1.234", ",", 1234), ("1,234", ",", 1.234), ("1,234", ".", 1234)],
)
def test_an_ambiguous_mark_is_asked_about(features, cell, decimal, value):
    with pytest.raises(TableError, match=rf"row 3, column 'x' holds '{cell}'.*--decimal"):
        features(column("5", cell))
    assert features(column("5", cell), decimal=decimal).values[1, 0] == value


def test_another_column_settles_the_mark_and_that_is_told(features, notes):
    assert features("x;y\n1.234;0,5\n2.345;1,5\n", columns=["x"]).values.tolist() == [
        [1234],
        [2345],
    ]
    assert "thousands" in notes[0]


def test_in_a_comma_separated_file_the_point_is_decimal(features):
    assert features("n,x\na,1.234\nb,2.345\n").values.tolist() == [[1.234], [2.345]]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("oops", "row 4, column 'x' holds 'oops', which is not a number"),
        ("about 12", "not a number"),
        ("10²", "not a number"),
        ("1,23,4", "not a number"),
        ("inf", "not a number"),
        ("1e999", "not a finite number"),
        ("2,5", "decimal marks differ: row 2.*row 4"),
        ("5%", "units differ"),
        ("5m", "units differ"),
    ],
)
def test_one_odd_cell_stops_the_run_and_never_hides_its_column(features, cell, message):
    with pytest.raises(TableError, match=message):
        features(f"y;x\n1;1.5\n5;2.5\n3;{cell}\n4;9\n", missing="drop")


@pytest.mark.parametrize("cells", [("$5", "€5"), ("900 MB", "2 kg")])
def test_units_are_not_mixed(features, cells):
    with pytest.raises(TableError, match="units differ"):
        features(column(*cells))


def test_the_decimal_option_is_not_overruled(features):
    with pytest.raises(TableError, match=r"'2\.5', which is not a number"):
        features(column("1", "2.5"), decimal=",")


@pytest.mark.parametrize(
    ("zero", "amount"),
    [(" $-   ", "$(4.50)"), ("$   -", "$    (4.50)"), ("- €", "-4,50 €"), ("£–", "-£4.50")],
)
def test_an_accounting_dash_is_zero(features, zero, amount):
    found = features(f"discount;x\n{zero};1.5\n{amount};2.5\n{zero};4.5\n")
    assert list(map(str, found.values[:, 0].tolist())) == ["0.0", "-4.5", "0.0"]
