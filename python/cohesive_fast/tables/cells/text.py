"""Cells of any type as text."""

import polars as pl

_TICKS = {"ms": 10**3, "us": 10**6, "ns": 10**9}


def as_text(cells: pl.Series) -> pl.Series:
    """A column of any type as the text that stands for it in a CSV file."""
    if cells.dtype == pl.Binary:
        return ("0x" + cells.bin.encode("hex")).alias(cells.name)
    if isinstance(cells.dtype, pl.Duration):
        return _as_hours(cells, _TICKS[cells.dtype.time_unit])
    if isinstance(cells.dtype, pl.Datetime):
        return cells.dt.to_string("%F %T%.f%:z" if cells.dtype.time_zone else "%F %T%.f")
    if cells.dtype == pl.Time:
        return cells.dt.to_string("%T%.f")
    if cells.dtype.is_nested() or cells.dtype == pl.Object:
        texts = [None if cell is None else str(cell) for cell in cells.to_list()]
        return pl.Series(cells.name, texts, dtype=pl.String)
    return cells.cast(pl.String)


def _as_hours(durations: pl.Series, per_second: int) -> pl.Series:
    """30:00:00 or -0:05:00.25, which a spreadsheet reads as a duration too."""
    ticks = pl.first().to_physical()
    seconds = ticks.abs() // per_second
    # The leading 1 holds the fraction's zeros in place.
    fraction = (ticks.abs() % per_second + per_second).cast(pl.String).str.slice(1)
    text = pl.concat_str(
        pl.when(ticks < 0).then(pl.lit("-")).otherwise(pl.lit("")),
        seconds // 3600,
        pl.lit(":"),
        (seconds // 60 % 60).cast(pl.String).str.zfill(2),
        pl.lit(":"),
        (seconds % 60).cast(pl.String).str.zfill(2),
        (pl.lit(".") + fraction).str.replace(r"\.?0*$", ""),
    )
    return durations.to_frame().select(text).to_series().alias(durations.name)
