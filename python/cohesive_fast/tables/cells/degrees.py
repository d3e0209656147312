"""Latitudes and longitudes that are more than a bare number: 48.86 N, 48°51'30"N, 48.86, 2.35."""

import numpy as np
import polars as pl

from cohesive_fast.tables.cells.amounts import Values

_DECIMAL = r"[0-9]{1,3}(?:[.,][0-9]+)?"
_ANGLE = (
    rf"^(?P<before>[NSEW])? ?(?P<sign>[-+])?(?P<degrees>{_DECIMAL}) ?(?:[°º] ?"
    rf"(?:(?P<minutes>{_DECIMAL}) ?['′] ?(?:(?P<seconds>{_DECIMAL}) ?(?:\"|″|'')? ?)?)?)?"
    r"(?P<after>[NSEW])?$"
)
_SIGNED = r"[-+]?[0-9]{1,3}(?:\.[0-9]+)?(?:[eE]-[0-9]+)?"
_COMMAS = r"[-+]?[0-9]{1,3},[0-9]+"
_POINT = rf"^(?i:(?:SRID=4326;)?POINT ?Z? ?)\( ?({_SIGNED}) ({_SIGNED})(?: [-+0-9.]+)? ?\)$"
_PAIRS = (
    rf"^[(\[]? ?({_SIGNED})°?(?: ?[,;/] ?| +)({_SIGNED})°? ?[)\]]?$",
    rf"^[(\[]? ?({_COMMAS})(?: ?[;/] ?|,? +)({_COMMAS}) ?[)\]]?$",
    r"^([0-9][^NSEW]*[NS])[,;]? *([0-9][^NSEW]*[EW])$",
    r"^([NS][^NSEW]*?)[,;]? *([EW][^NSEW]*)$",
)


def degrees(text: pl.Series) -> Values:
    """Each cell as signed degrees; NaN if it is no angle."""
    parts = text.str.extract_groups(_ANGLE).struct.unnest()
    whole, minutes, seconds = (
        parts[name].str.replace(",", ".", literal=True).cast(pl.Float64)
        for name in ("degrees", "minutes", "seconds")
    )
    size = (whole + minutes.fill_null(0) / 60 + seconds.fill_null(0) / 3600).to_numpy()
    side = parts["before"].fill_null(parts["after"])
    negative = (side.is_in(["S", "W"]) | (parts["sign"] == "-")).fill_null(False).to_numpy()
    return np.where(negative, -size, size)


def pairs(text: pl.Series) -> tuple[Values, Values]:
    """Each cell's two angles as they are written, but a WKT point's with its latitude first."""
    halves = [text.str.extract(_POINT, group) for group in (2, 1)]
    for pattern in _PAIRS:
        halves = [half.fill_null(text.str.extract(pattern, n)) for n, half in enumerate(halves, 1)]
    first, second = (half.cast(pl.Float64, strict=False).to_numpy() for half in halves)
    return (
        np.where(np.isnan(first), degrees(halves[0]), first),
        np.where(np.isnan(second), degrees(halves[1]), second),
    )
