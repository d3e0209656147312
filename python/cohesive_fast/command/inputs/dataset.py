"""A table with its features, and the way from a row of one to a row of the other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.command.inputs.amounts import AmountColumns
from cohesive_fast.command.inputs.naming import Naming, name_cells
from cohesive_fast.maps.inputs import Whereabouts
from cohesive_fast.tables import (
    Features,
    Table,
    as_text,
    find_columns,
    find_whereabouts,
)
from cohesive_ref.messages import LISTED_ROWS, listed

if TYPE_CHECKING:
    from cohesive_fast.maps.layers import Layer


def trimmed(table: Table, column: str, positions: NDArray[np.intp] | None = None) -> pl.Series:
    """A column's cells, or those at `positions`: text without padding, or null if empty."""
    cells = table.cells[column] if positions is None else table.cells[column].gather(positions)
    cells = as_text(cells).str.strip_chars()
    empty = ["", *(word.strip() for word in table.options.na)]
    return cells.set(cells.is_in(empty).fill_null(True), None)


@dataclass(frozen=True)
class Dataset:
    """A table, and the values in it that are clustered."""

    file: str
    table: Table
    features: Features
    metric: str
    coordinates: Literal["auto"] | Sequence[str] | None = None
    """Where to look for the rows' places, if those are not among the features."""
    is_travel: bool = False
    """The features are the costs of travel between places."""
    amounts: AmountColumns = field(default_factory=AmountColumns)

    @property
    def demands(self) -> dict[str, NDArray[np.float64]]:
        """For each column of demands, its amount in each row of the features."""
        return {name: self.features.amounts[name] for name in self.amounts.demands}

    @cached_property
    def demand_totals(self) -> dict[str, float]:
        return {name: math.fsum(amounts) for name, amounts in self.demands.items()}

    @property
    def n_rows(self) -> int:
        """How many rows are clustered."""
        return len(self.features.positions)

    @cached_property
    def frame(self) -> Any:
        """The estimator's X: a frame of the features, or an array if they have no names."""
        features = self.features
        return features.frame if features.names and not features.vectors else features.values

    @cached_property
    def row_numbers(self) -> pl.Series:
        """For each row of the features, its number in the file."""
        return self.table.row_numbers[self.features.positions]

    @property
    def n_left_out(self) -> int:
        """How many of the table's rows get no result."""
        return int((self.features.owners < 0).sum())

    @cached_property
    def first_column(self) -> pl.Series:
        """The first that holds anything: a sheet's table may begin in column B."""
        return next(cells for cells in self.table.cells if (as_text(cells) != "").any())

    def column(self, wanted: str) -> str:
        """The name of the table's column that the user means."""
        return find_columns([wanted], self.table.cells.columns)[0]

    def text(self, column: str) -> pl.Series:
        """A column's cell for each row of the features: trimmed text, or null if empty."""
        return trimmed(self.table, column, self.features.positions)

    def place(self, row: int, column: str) -> str:
        """Where in the file a row of the features has this column."""
        return self.table.place(int(self.features.positions[row]), column)

    @cached_property
    def key_column(self) -> str | None:
        """The column that identifies rows to a script: the first, if it does, or else a name."""
        return self._naming.key(self.first_column.name)

    @cached_property
    def name_column(self) -> str | None:
        """The column that tells a reader best which row is meant."""
        return self._naming.name(self.first_column.name)

    @cached_property
    def _naming(self) -> Naming:
        return Naming(self.table, self.features)

    def cells(self, column: str, rows: Sequence[int]) -> list[str]:
        """A column's cells for these rows of the features, as names; "" where one is empty."""
        return name_cells(self.table, column, self.features.positions[list(rows)]).to_list()

    def row_words(self, rows: Sequence[int], *, named: bool = True) -> str:
        """These rows of the features as the file has them: "rows 2 (Ann) and 5 (Bob)"."""
        rows = list(dict.fromkeys(map(int, rows)))
        numbers, first = self.row_numbers[rows].to_list(), rows[:LISTED_ROWS]
        names = self.cells(self.name_column, first) if named and self.name_column else []
        words = [f"{n} ({name})" if name else n for n, name in zip_longest(numbers, names)]
        return f"row{'s' * (len(rows) > 1)} {listed(words)}"

    def row_names(self, rows: Sequence[int]) -> list[str]:
        """What `key_column` calls these rows of the features."""
        return [""] * len(rows) if self.key_column is None else self.cells(self.key_column, rows)

    @cached_property
    def whereabouts(self) -> Whereabouts | None:
        return find_whereabouts(self.table, self.features, self.coordinates)

    def places(self) -> NDArray[np.float64] | None:
        """The latitude and longitude of each row of the features, if the table has them."""
        found = self.whereabouts
        return found.points if found and found.degrees else None

    @cached_property
    def polygons(self) -> "Layer | None":
        """The polygon of each row of the features, if the file has polygons."""
        layer = self.table.layer
        return layer.take(self.features.positions) if layer and layer.has_polygons else None

    def per_table_row(self, results: pl.DataFrame) -> pl.DataFrame:
        """Each row's results: its own, its job's if it is a step, and none if it was left out."""
        return results.select(pl.all().gather(pl.Series(self.features.owners).replace(-1, None)))
