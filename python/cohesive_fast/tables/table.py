"""A table in memory, and the options that settle how its file is read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_ref.errors import InputError

if TYPE_CHECKING:
    from cohesive_fast.maps.layers import Layer

Notify = Callable[[str], None]
"""Receives one sentence for each choice made on the user's behalf."""
Sheets = Mapping[str, Sequence[Sequence[object]]]
"""A workbook's further sheets by their names, as rows of cells. A tuple is a row of headings."""


class TableError(InputError):
    """A file cannot be read as a table, or a table cannot be used as asked."""

    remedy: Sequence[str] = ()
    """Arguments that, added to the command, settle everything that the message names."""


class UnclearHeaderError(TableError):
    """The table alone does not show whether a row is its header. Another table may."""

    def __init__(self, message: str, header_row: int = 0) -> None:
        super().__init__(message)
        self.header_row = header_row


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What the user says about a file. None means "find it out"."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    layer: str | None = None
    crs: str | None = None
    """A map file's coordinate reference system, in place of any that it states."""
    header_row: int | None = None
    """Counted from 1; 0 if the file has no header."""
    names: tuple[str, ...] = ()
    """The columns' names. The file then has no header, unless `header_row` says so."""
    skip_rows: tuple[int, ...] = ()
    """Rows that are not data."""
    keep_totals: bool = False
    """The last row is data, even if it looks like a row of totals."""
    na: tuple[str, ...] = ()
    """Further words that mean an empty cell."""
    geometry: Literal["required", "optional", "ignored"] = "required"
    """Whether a map file must have points or polygons, or may be read for its attributes alone."""


@dataclass(frozen=True)
class Vectors:
    """A vector in each row, in the file's own type of number."""

    values: NDArray[Any]
    lengths: NDArray[np.int64] | None = None
    """What each row has in the file, or -1 for nothing. Other lengths than the width are 0s."""
    is_embedding: bool = True
    """Its file has nothing else, or the vectors are too long to be a list of tags or a point."""


@dataclass(frozen=True, kw_only=True)
class Table:
    """Every row of a file below its header, with the cells as they were."""

    cells: pl.DataFrame
    """Under trimmed, unique names. Text stays text; only Parquet and workbooks bring types."""
    headers: tuple[str, ...]
    """The header as it was written, blank and repeated names included."""
    row_numbers: pl.Series
    """For each row, the number that a spreadsheet shows beside it."""
    header_row: int | None = None
    """The header's row number; 0 for no header, and None if the format names its own columns."""
    options: ReadOptions = field(default_factory=ReadOptions)
    separator: str | None = None
    wants_bom: bool = False
    """The file came from a program that needs a byte-order mark to recognise UTF-8."""
    stored_numbers: Mapping[str, pl.Series] = field(default_factory=dict)
    """For a workbook's columns that mix text and numbers: the numbers, null elsewhere."""
    coordinates: tuple[str, str] | None = None
    """The columns of latitude and longitude, if the file itself says which they are."""
    plane: tuple[str, str] | None = None
    """The columns of x and y, for a map file that lies on a plain plane."""
    primary_key: str | None = None
    wkt: str | None = None
    """The column whose text gave the `layer`, in a file that is no map itself."""
    unread_wkt: Mapping[str, str] = field(default_factory=dict)
    """A column of polygons that gave no layer, with the reason. A fit may not need them."""
    derived: tuple[str, ...] = ()
    """The last columns, if they come from a map file's geometry and not from its attributes."""
    layer: "Layer | None" = None
    """Each row's shape, for any map file but GeoJSON points in degrees."""
    vectors: Mapping[str, Vectors] = field(default_factory=dict)
    """Parquet's lists of numbers, by their columns; or the array of a .npy file, which has none."""
    source: object | None = None
    """What a reader keeps, so that its format can be written back whole."""

    @property
    def has_polygons(self) -> bool:
        return self.layer is not None and self.layer.has_polygons

    def filtered(self, kept: pl.Series) -> "Table":
        """The table with these rows alone. It can no longer be written back in its own format."""
        return replace(
            self,
            cells=self.cells.filter(kept),
            row_numbers=self.row_numbers.filter(kept),
            stored_numbers={
                name: cells.filter(kept) for name, cells in self.stored_numbers.items()
            },
            layer=self.layer and self.layer.take(kept.arg_true().to_numpy().astype(int)),
            vectors={},
            source=None,
        )

    def without(self, *columns: str | None) -> "Table":
        kept = [n for n, name in enumerate(self.cells.columns) if name not in columns]
        return replace(
            self,
            cells=pl.DataFrame([self.cells.to_series(n) for n in kept]),
            headers=tuple(self.headers[n] for n in kept),
            derived=tuple(name for name in self.derived if name not in columns),
        )

    def place(self, position: int, column: str) -> str:
        """Where a cell is, in the words of an error message."""
        return f"row {self.row_numbers[position]}, column {quoted(column)}"


def quoted(text: object) -> str:
    """A user's text, short enough for a message."""
    text = str(text).strip()
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def listed(texts: Sequence[str], most: int = 12) -> str:
    """Several of a user's texts, short enough for a message."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + more
