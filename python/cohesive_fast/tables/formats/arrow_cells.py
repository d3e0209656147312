"""An Arrow column of any type as a polars column that is safe to work with.

What polars or Python cannot hold becomes text. So do moments in a time zone, which Python can
only show where the system has a database of zones.
"""

import calendar
import json
import re
import uuid
from itertools import islice
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

from cohesive_fast.tables.cells.text import as_text

_OFFSET = re.compile(r"([-+])(\d\d):?(\d\d)")
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"
_WEEKDAYS = "MON TUE WED THU FRI SAT SUN"
_PERIOD_UNITS = {"min": "m", "T": "m", "H": "h", "S": "s", "L": "ms", "U": "us", "N": "ns"}
_POLARS_DIGITS = 38
_PYTHON_SECONDS = range(
    calendar.timegm((1, 1, 2, 0, 0, 0)), calendar.timegm((9999, 12, 31, 24, 0, 0))
)


def cells_of(column: pa.ChunkedArray, field: pa.Field) -> pl.Series:
    # An extension type that nobody has registered arrives as its storage, named in the metadata.
    metadata = field.metadata or {}
    extension = metadata.get(b"ARROW:extension:name", b"").decode(errors="replace")
    details = metadata.get(b"ARROW:extension:metadata", b"")
    if isinstance(column.type, pa.BaseExtensionType):
        extension = column.type.extension_name
        if isinstance(column.type, pa.ExtensionType):
            details = column.type.__arrow_ext_serialize__()
        column = pa.chunked_array(
            [part.storage for part in column.chunks], column.type.storage_type
        )
    if extension == "pandas.period":
        try:
            return _periods(_series(column), json.loads(details)["freq"])
        except (ValueError, KeyError, TypeError):  # a frequency that is not known here
            return "period " + _series(column).cast(pl.String)
    if extension == "arrow.bool8":
        return _series(column).cast(pl.Boolean)
    if extension == "arrow.uuid":
        return _texts([cell and uuid.UUID(bytes=cell) for cell in column.to_pylist()])
    return _by_type(column)


def _by_type(column: pa.ChunkedArray) -> pl.Series:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _by_type(column.cast(kind.value_type))
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        return _moments(column)
    if pa.types.is_decimal(kind):
        if kind.precision <= _POLARS_DIGITS:
            return _series(column.cast(pa.decimal128(kind.precision, kind.scale)))
        digits = _texts([None if cell is None else f"{cell:f}" for cell in column.to_pylist()])
        return digits.str.replace(r"\.?0*$", "") if kind.scale else digits
    if pa.types.is_float16(kind):
        return _series(column.cast(pa.float32()))
    if pa.types.is_nested(kind):
        return _texts([cell for part in column.chunks for cell in _unnested(part)])
    return _series(column)


def _series(column: pa.ChunkedArray) -> pl.Series:
    return pl.Series(column)


def _texts(values: list[Any]) -> pl.Series:
    return pl.Series([None if value is None else str(value) for value in values], dtype=pl.String)


def _moments(column: pa.ChunkedArray) -> pl.Series:
    zone = getattr(column.type, "tz", None)
    moments = _series(column.cast(pa.timestamp(column.type.unit)) if zone else column)
    stamps = moments.drop_nulls().to_numpy()
    seconds = stamps.astype("datetime64[s]").astype(np.int64)
    if len(seconds) and not all(int(s) in _PYTHON_SECONDS for s in (seconds.min(), seconds.max())):
        # Databases write such years for "always" and "never".
        texts = np.datetime_as_string(moments.to_numpy(), timezone="UTC" if zone else "naive")
        return pl.Series(texts).replace("NaT", None).str.replace("T", " ")
    if not zone:
        return moments
    if offset := _OFFSET.fullmatch(zone):
        sign, hours, minutes = offset.groups()
        local = moments.dt.offset_by(f"{sign.strip('+')}{int(hours) * 60 + int(minutes)}m")
        return as_text(local) + f"{sign}{hours}:{minutes}"
    in_utc = moments.dt.replace_time_zone("UTC")
    try:
        return as_text(in_utc.dt.convert_time_zone(zone))
    except pl.exceptions.PolarsError:
        return as_text(in_utc)


def _periods(ordinals: pl.Series, frequency: str) -> pl.Series:
    """pandas counts periods from 1970. Months and quarters go by name, others by their start."""
    unit, _, end = frequency.lstrip("0123456789").partition("-")
    if unit in ("M", "ME"):
        months = (ordinals % 12 + 1).cast(pl.String).str.zfill(2)
        return (ordinals // 12 + 1970).cast(pl.String) + "-" + months
    if unit in ("Q", "QE"):
        return (ordinals // 4 + 1970).cast(pl.String) + "Q" + (ordinals % 4 + 1).cast(pl.String)
    counts = ordinals.fill_null(0).to_numpy()
    if unit in ("Y", "YE", "A"):
        counts, unit = 12 * counts + _MONTHS.split().index(end or "DEC") - 11, "M"
    elif unit == "W":
        counts, unit = 7 * counts + (_WEEKDAYS.split().index(end or "SUN") + 1) % 7 - 10, "D"
    elif unit == "B":
        counts, unit = (counts + 3) // 5 * 7 + (counts + 3) % 5 - 3, "D"
    starts = counts.astype(f"datetime64[{_PERIOD_UNITS.get(unit, unit)}]")
    starts = starts.astype({"M": "datetime64[D]"}.get(unit, starts.dtype))
    if unit not in ("M", "D"):
        starts = starts.astype(np.promote_types(starts.dtype, "datetime64[ms]"))
    return _moments(pa.chunked_array([pa.array(starts, mask=ordinals.is_null().to_numpy())]))


def _unnested(array: pa.Array) -> list[Any]:
    """Lists and structs as Python's, with numbers, truth values and text inside."""
    kind = array.type
    if isinstance(kind, pa.BaseExtensionType):
        return _unnested(array.storage)
    if pa.types.is_map(kind):
        return _unnested(array.cast(pa.list_(pa.struct([kind.key_field, kind.item_field]))))
    if pa.types.is_struct(kind):
        names = [field.name for field in kind]
        rows = zip(*map(_unnested, array.flatten()), strict=True)
        pairs = zip(rows, array.is_valid().to_pylist(), strict=True)
        return [dict(zip(names, row, strict=True)) if valid else None for row, valid in pairs]
    if pa.types.is_nested(kind):
        items = iter(_unnested(array.flatten()))
        lengths = pc.list_value_length(array).to_pylist()
        return [None if length is None else list(islice(items, length)) for length in lengths]
    cells = _by_type(pa.chunked_array([array]))
    plain = cells.dtype.is_integer() or cells.dtype.is_float() or cells.dtype == pl.Boolean
    return (cells if plain else as_text(cells)).to_list()
