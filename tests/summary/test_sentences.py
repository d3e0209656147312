import numpy as np
import polars as pl
import pytest

from cohesive_fast.model import Clusterer
from cohesive_fast.summary import Names, Partition, Summary, formats


def summarise(columns, labels, names=None, **params):
    X = pl.DataFrame(columns)
    return Summary(Partition(Clusterer.from_labels(X, labels, **params), X, names))


def sentences(*arguments, **params):
    return [c["description"] for c in summarise(*arguments, **params).to_json()["clusters"]]


def test_a_sentence_names_what_is_high_low_or_between_and_skips_what_is_alike():
    columns = {"age": [20, 21, 22, 40, 41, 42, 60, 61, 62], "height": [160, 170, 180] * 3}
    assert sentences(columns, np.repeat([0, 1, 2], 3)) == [
        "Has the lowest age (typically 21).",
        "Has mid-range age (typically 41).",
        "Has the highest age (typically 61).",
    ]


def test_a_cluster_is_not_called_the_highest_by_a_hair():
    ages = [1, 2, 3, 4, 5, 6, 50, 60, 70, 51, 61, 69]
    assert sentences({"age": ages}, np.repeat([0, 1, 2], [6, 3, 3]))[2] == (
        "Has high age (typically 61)."
    )


def test_flags_and_categories_are_told_by_their_shares():
    columns = {"churned": [1] * 49 + [0] * 51, "plan": ["a"] * 50 + ["b"] * 40 + ["c"] * 10}
    assert sentences(columns, np.repeat([0, 1], 50), categorical_features=["plan"]) == [
        "Has plan = a in every row (0% elsewhere) and churned = 1 in 98% of its rows "
        "(0% elsewhere).",
        "Has plan = a in no row (100% elsewhere) and churned = 1 in no row (98% elsewhere).",
    ]


def test_what_alone_parts_a_cluster_from_its_twin_is_in_its_sentence():
    rng = np.random.default_rng(0)
    labels = np.repeat(np.arange(6), 30)
    columns = {f"spend{n}": (labels >= 4) * 9 + rng.random(180) for n in range(5)}
    columns["visits"] = np.where(labels >= 4, labels * 4 - 13, rng.random(180) * 10)
    found = sentences(columns, labels)
    assert "visits (3)" in found[4]
    assert "visits (7)" in found[5]


def test_a_mean_stands_in_where_the_medians_are_all_zero():
    refunds = [0] * 6 + [10, 20, 30, 40] + [0] * 20
    assert sentences({"refund": refunds}, np.repeat([0, 1, 2], 10))[0] == (
        "Has high refund (10 on average)."
    )


def test_empty_cells_are_left_out_of_every_comparison():
    gap = float("nan")
    columns = {"age": [20.0, 20, gap, 60, 61, 62], "score": [gap, gap, gap, 1, 2, 3.5]}
    found = summarise(columns, [0, 0, 0, 1, 1, 1], missing="available").to_json()
    assert [cluster["description"] for cluster in found["clusters"]] == [
        "Has low age (typically 20).",
        "Has high age (typically 61).",
    ]
    assert found["decided_by"][0] == {"columns": ["age"], "share": pytest.approx(1)}


def test_groups_that_are_alike_are_said_to_be():
    assert set(sentences({"x": [1, 2, 3] * 2}, [0, 0, 0, 1, 1, 1])) == {
        "Is much like the other rows in every column."
    }


@pytest.mark.parametrize("lon", [10, 180])
def test_places_are_told_by_the_compass_and_their_most_central_row(lon):
    centres = np.repeat([(1, 0), (0, 0), (-1, -1), (-1, 1)], 3, axis=0)
    places = centres + np.tile([-0.01, 0, 0.01], 4)[:, None] + [0, lon]
    names = Names(rows=lambda rows: [f"town {row}" for row in rows])
    columns = {"lat": places[:, 0], "lon": places[:, 1]}
    assert sentences(columns, np.arange(12) // 3, names, coordinates=("lat", "lon")) == [
        "Lies in the north, around town 1.",
        "Lies in the middle, around town 4.",
        "Lies in the south-west, around town 7.",
        "Lies in the south-east, around town 10.",
    ]


def test_the_compass_follows_the_parallels_across_a_continent():
    columns = {"lat": [59.9, 60.1] * 5, "lon": np.repeat([20, 50, 80, 110, 140], 2)}
    found = sentences(columns, np.arange(10) // 2, coordinates=("lat", "lon"))
    assert [sentence.split()[3] for sentence in found] == [
        *("west,", "west,", "middle,", "east,", "east,")
    ]


def test_a_value_that_only_parts_two_clusters_is_called_ordinary():
    columns = {"heat": [0] * 20 + [9] * 60, "sight": [10] * 15 + [3] * 5 + [10] * 60}
    columns["heat"][-1] = 8
    columns["sight"][-1] = 9
    assert (
        "ordinary sight (typically 10)" in sentences(columns, np.repeat([0, 1, 2], [15, 5, 60]))[0]
    )


def test_the_deciding_columns_have_their_shares_of_the_variance_between_clusters():
    columns = {
        "noise": [0, 5, 0, 5],
        "a": [0, 0, 1, 1],
        "kind": ["x", "x", "y", "y"],
        "b": [0, 0, 1, 1],
    }
    params = {"categorical_features": ["kind"], "feature_weights": {"b": 2, "kind": 3}}
    found = summarise(columns, [0, 0, 1, 1], **params).to_json()["decided_by"]
    assert [entry["columns"] for entry in found] == [["kind"], ["b"], ["a"], ["noise"]]
    assert [entry["share"] for entry in found] == pytest.approx([9 / 14, 4 / 14, 1 / 14, 0])


@pytest.mark.parametrize(
    ("value", "column", "unit", "expected"),
    [
        (9_455_534_080, "MaxRSS", "bytes", "8.81 GiB"),
        (512, "input_bytes", "", "512 B"),
        (2048, "BytesRead", "", "2 KiB"),
        (2048, "megabytes", "", "2,048"),
        (2048, "disk_kBytes", "", "2,048"),
        (5400, "Elapsed", "s", "90 min"),
        (0.055, "rate", "%", "5.5%"),
        (-2981, "profit", "$", "-$2,981"),
        (1234, "mass", "kg", "1,234"),
    ],
)
def test_quantities_are_written_in_a_multiple_that_suits(value, column, unit, expected):
    assert formats.quantity(value, formats.unit_of(column, {column: unit})) == expected


def test_a_reason_keeps_its_digits_where_a_multiple_would_hide_the_difference():
    reason = "rss 3,221,225,472 is above 1,048,576; io 1,048,577 is above 1,048,576"
    assert formats.reason_in_units(reason, ["rss", "io"], {"rss": "bytes", "io": "bytes"}) == (
        "rss 3 GiB is above 1 MiB; io 1,048,577 is above 1,048,576"
    )


def test_both_kinds_of_reason_are_written_in_units():
    reason = "io 2 2,048 is above 1,024; io 2 is 3,072 where the nearest normal rows have 512"
    assert formats.reason_in_units(reason, ["io 2"], {"io 2": "bytes"}) == (
        "io 2 2 KiB is above 1 KiB; io 2 is 3 KiB where the nearest normal rows have 512 B"
    )
