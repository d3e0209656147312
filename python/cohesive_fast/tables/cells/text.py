"""Cells of any type as text."""

import polars as pl


def as_text(cells: pl.Series) -> pl.Series:
    """A column of any type as the text that stands for it in a CSV file."""
    if cells.dtype == pl.Binary:
        return ("0x" + cells.bin.encode("hex")).alias(cells.name)
    if cells.dtype.is_nested() or cells.dtype in (pl.Duration, pl.Datetime, pl.Time, pl.Object):
        texts = [None if cell is None else str(cell) for cell in cells.to_list()]
        return pl.Series(cells.name, texts, dtype=pl.String)
    return cells.cast(pl.String)
