import datetime
import io

import polars as pl
import pytest

from cohesive_fast.tables import TableError


def column(name, cells):
    return f"n;{name}\n" + "".join(f"a;{cell}\n" for cell in cells)


DURATIONS = {
    "01:02:03": 3723,
    "2-03:48:00": 186_480,
    "130:00:00": 468_000,
    "02:11.250": 131.25,
    "1:23,5": 83.5,
    "05:30": 330,
    "1-12:30": 131_400,
    "-0:05:00": -300,
    "0 days 01:00:00.500000": 3600.5,
    "1 day, 2:00:00": 93_600,
    "-1 days +23:00:00": -3600,
    "1.02:00:00": 93_600,
    "1:02:00:00": 93_600,
    "3+00:00:01": 259_201,
    "1h30m": 5400,
    "1h30": 5400,
    "2m3.5s": 123.5,
    "1d 2h": 93_600,
    "1 hour, 5 minutes": 3900,
    "1s250ms": 1.25,
    "2 Std 5 Min": 7500,
    "PT1H30M": 5400,
    "P1DT0,5S": 86_400.5,
    "P2W": 1_209_600,
    "PT2M": 120,
    "45s": 45,
    "2h": 7200,
    "0": 0,
}


def test_durations_are_seconds(features):
    found = features(column("elapsed", DURATIONS))
    assert dict(zip(DURATIONS, found.values[:, 0].tolist(), strict=True)) == DURATIONS
    assert found.units == {"elapsed": "s"}


@pytest.mark.parametrize(("name", "seconds"), [("duration", 95), ("duration (h:mm)", 5700)])
def test_the_name_tells_what_two_parts_are(features, name, seconds):
    assert features(column(name, ["1:35", "2:00"])).values[0, 0] == seconds


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
def test_typed_durations(features, unit):
    lengths = [datetime.timedelta(days=70, milliseconds=250), datetime.timedelta(seconds=-3)]
    packed = io.BytesIO()
    pl.DataFrame({"start": pl.Series(lengths, dtype=pl.Duration(unit))}).write_parquet(packed)
    assert features(packed.getvalue()).values[:, 0].tolist() == [6_048_000.25, -3]


@pytest.mark.parametrize(
    ("name", "cells", "values", "unit"),
    [
        ("v", ["500M", "64G", "0"], [500 * 2**20, 64 * 2**30, 0], "bytes"),
        ("v", ["512Mi", "1.5 GB", "2 KiB", "7 kB"], [2**29, 1.5e9, 2048, 7000], "bytes"),
        ("v", ["512", "4.0K", "1G"], [512, 4096, 2**30], "bytes"),
        ("heap", ["512m", "2g"], [2**29, 2**31], "bytes"),
        ("MaxMem", ["500K", "2M"], [512_000, 2**21], "bytes"),
        ("members", ["950", "1.2K", "2M", "1.5B"], [950, 1200, 2e6, 1.5e9], None),
        ("v", ["$1.5M", "$900K", "$750"], [1.5e6, 9e5, 750], "$"),
        ("cpu", ["250m", "2"], [0.25, 2], None),
        ("v", ["250ms", "3 s", "9 µs", "2m"], [0.25, 3, 9e-6, 120], "s"),
        ("v", ["1,5 km", "300 m"], [1500, 300], "m"),
        ("v", ["2 kg", "500 g", "1 lb"], [2000, 500, 453.59237], "g"),
        ("v", ["1.5 MW", "200 kW"], [1.5e6, 2e5], "W"),
        ("v", ["0 °C", "212 °F"], [0, 100], "°C"),
        ("v", ["100 Mbps", "1 MB/s"], [1e8, 8e6], "bit/s"),
        ("v", ["500M", "64M"], [500, 64], "M"),
        ("v", ["5 MB", "6mb", "0 GB"], [5, 6, 0], "MB"),
        ("v", ["1 hour", "2 hours"], [1, 2], "hour"),
    ],
)
def test_mixed_units_are_converted_and_one_unit_is_kept(features, name, cells, values, unit):
    found = features(column(name, cells))
    assert found.values[:, 0].tolist() == values
    assert found.units.get(name) == unit


@pytest.mark.parametrize(
    "cells", [("5 kg", "3 s"), ("512", "64G"), ("7", "12B"), ("90", "1:30:00"), ("5%", "3 MB")]
)
def test_what_does_not_convert_is_refused(features, cells):
    with pytest.raises(TableError, match=r"units differ: row 2.*row 3"):
        features(column("length", cells))


def test_a_stray_word_among_quantities_does_not_hide_the_column(features):
    with pytest.raises(TableError, match="'soon', which is not a number"):
        features(column("elapsed", ["1h30m", "2h", "soon", "3h"]))


def test_an_amount_that_overflows_in_its_conversion_is_refused(features):
    with pytest.raises(TableError, match="not a finite number"):
        features(column("v", ["9" * 300 + "P", "2G"]))
