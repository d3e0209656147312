import random

import pytest

ROWS = 120
_random = random.Random(0)
LOAD = [round(_random.uniform(1, 99), 2) for _ in range(ROWS)]
WHICH = [_random.randrange(8) for _ in range(ROWS)]
TOWNS = [["Ash", "Elm", "Oak", "Yew", "Fir", "Box", "Bay", "Fig"][n] for n in WHICH]
MONTHS = [_random.randint(1, 12) for _ in range(ROWS)]
LINES = [(order, line) for order in range(48) for line in range(1, order % 4 + 2)]
_random.shuffle(LINES)


def table(**columns):
    rows = zip(*columns.values(), LOAD, strict=True)
    return "\n".join(",".join(map(str, row)) for row in [[*columns, "load"], *rows])


def drawn(*values):
    return _random.choices(values, k=ROWS)


def by_town(*values):
    return [values[n] for n in WHICH]


SCATTERED = by_town(101, 213, 217, 342, 407, 519, 731, 902)
DATES = [f"2024-{month:02}-{_random.randint(13, 28)}" for month in MONTHS]


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ({"v": WHICH, "town": TOWNS}, "codes for the text in 'town'"),
        ({"v": SCATTERED, "town": ["", *TOWNS[1:]]}, "codes for the text in 'town'"),
        ({"v": MONTHS, "day": DATES}, "a part of the date in 'day'"),
        ({"order_id": [o for o, _ in LINES], "v": [n for _, n in LINES]}, "each 'order_id'"),
        ({"sale": [f"S{o}" for o, _ in LINES], "v": [10 * n for _, n in LINES]}, "each 'sale'"),
        ({"v": drawn(0, 0, 0, 0, 1, 2, 137, 143)}, "exit statuses"),
        ({"v": drawn(0, 0, 0, 256, 32512)}, "exit statuses"),
        ({"v": drawn(200, 200, 200, 301, 404, 500)}, "HTTP statuses"),
    ],
)
def test_values_give_a_code_away(features, columns, reason):
    found = features(table(**columns))
    assert found.names == ["load"]
    assert reason in found.skipped["v"]


def test_a_bare_number_beside_a_street_is_a_house_number(features):
    found = features(table(rua=TOWNS, numero=[_random.randint(1, 300) for _ in range(ROWS)]))
    assert "house numbers" in found.skipped["numero"]


def test_all_doubts_share_one_line_whose_flags_settle_them(features, notes):
    height = [round(h + _random.random(), 2) for h in by_town(50, 10, 70, 20, 80, 30, 60, 5)]
    columns = {"a": SCATTERED, "b": MONTHS, "c": WHICH, "slot_number": drawn(1, 2, 3, 4)}
    content = table(**columns, height=height, ward=drawn(1, 2, 3))
    assert features(content).names == [*columns, "height", "load"]
    [note] = notes
    assert "'a', 'c' (perhaps codes), 'b' (perhaps months)" in note
    assert "--ignore a,b,c,slot_number. Left out 'ward' (codes)" in note


@pytest.mark.parametrize(
    "columns",
    [
        {"population": SCATTERED, "town": TOWNS},
        {"v": _random.sample(range(10**5), ROWS), "who": [f"p{n}" for n in range(ROWS)]},
        {"v": drawn(1, 2, 3, 4, 5), "town": TOWNS},
        {"v": drawn(0, 0, 0, 1, 2, 3, 17, 40, 137)},
        {"v": drawn(100, 250, 500, 750)},
        {"v": drawn(128, 256, 512)},
        {"v": WHICH, "w": [round(n + _random.random(), 2) for n in WHICH]},
    ],
)
def test_measurements_that_repeat_raise_no_doubt(features, notes, columns):
    assert next(iter(columns)) in features(table(**columns)).names
    assert notes == []


def test_a_constant_column_stays_and_is_told(features, notes):
    found = features(table(disk=[412.5] * ROWS, late=[0] * (ROWS - 1) + [2.5]))
    assert (found.names, found.constant) == (["disk", "late", "load"], ["disk"])
    [note] = notes
    assert note.startswith("'disk' is constant")
    assert "any change" in note


def test_a_column_of_totals_is_left_out(features):
    parts = {name: drawn(*LOAD) for name in "ab"}
    totals = [round(sum(row), 2) for row in zip(*parts.values(), LOAD, strict=True)]
    assert "total of the other" in features(table(all=totals, **parts)).skipped["all"]
    assert "all" in features(table(all=[totals[0] + 1, *totals[1:]], **parts)).names


def test_a_copy_of_an_identifier_is_left_out(features, notes):
    keys = drawn(*range(1800, 9000, 7))
    counter = range(ROWS)
    found = features(table(CNTY_=keys, CNTY_ID=keys, AREA_NUMBE=keys, id=counter, depth=counter))
    assert (found.names, found.skipped["CNTY_"]) == (["depth", "load"], "a copy of 'CNTY_ID'")
    assert "Used 'depth' (perhaps a copy of 'id')" in notes[0]


def test_a_name_that_begins_with_a_category_raises_a_doubt(features, notes):
    assert features(table(occupation_spouse=WHICH)).names == ["occupation_spouse", "load"]
    assert "perhaps codes of categories" in notes[0]


def test_one_group_of_far_rows_does_not_make_a_reading_a_code(features, notes):
    readings = list(range(10)) * 12
    damp = [-200 if n == 4 else round(_random.uniform(0, 2), 2) for n in readings]
    assert features(table(v=readings, damp=damp)).names == ["v", "damp", "load"]
    assert not [note for note in notes if "perhaps" in note]
