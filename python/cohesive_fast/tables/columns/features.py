"""The numbers that are clustered, and where in their table they came from."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

Missing = Literal["auto", "error", "available", "drop", "median", "zero"]
"""What becomes of empty cells. "auto" is "available" where they are few, and else "error"."""


@dataclass(frozen=True, kw_only=True)
class Features:
    """Numbers from a table, and where in it they came from."""

    names: list[str]
    values: NDArray[np.float64]
    """NaN where a row is to be clustered without that cell, but never in a place."""
    positions: NDArray[np.intp]
    """For each row of `values`, its position among the table's rows."""
    owners: NDArray[np.intp] = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    """For each of the table's rows, the row of `values` whose results it gets, or -1."""
    skipped: dict[str, str] = field(default_factory=dict)
    """The other columns, each with the reason."""
    decimal_mark: str | None = None
    categories: dict[str, list[str]] = field(default_factory=dict)
    """For a column of categories, its values. `values` holds their positions in that list."""
    coordinates: tuple[str, str] | None = None
    """The names of latitude and longitude."""
    plane: tuple[str, str] | None = None
    """The names of a projected map's axes, which share one scale."""
    demands: NDArray[np.float64] | None = None
    amounts: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    """By column, the numbers that were read beside the features: demands and row weights."""
    units: dict[str, str] = field(default_factory=dict)
    reading: dict[str, Any] = field(default_factory=dict)
    """What `recall_features` needs to read a later file the same way, as JSON data."""
    vectors: str | None = None
    """What the file calls its vectors, if those are the `values`. They then keep its type of
    number, may be memory-mapped, and are all finite."""
    filled: NDArray[np.bool_] | None = None
    """Which of the `values` stand for an empty cell of the file. None if none does."""

    @cached_property
    def has_gaps(self) -> bool:
        return self.vectors is None and bool(np.isnan(self.values).any())

    @cached_property
    def constant(self) -> list[str]:
        """The measurements that have one value in all of several rows."""
        if len(self.values) < 2 or self.vectors:
            return []
        others = {*self.categories, *(self.coordinates or ()), *(self.plane or ())}
        # Most columns differ within their first rows.
        same = np.flatnonzero(~(_spans(self.values[:100]) > 0))
        same = same[_spans(self.values[:, same]) == 0]
        return [self.names[n] for n in same if self.names[n] not in others]

    @property
    def frame(self) -> pl.DataFrame:
        """The features under their names, as the estimator takes them."""
        frame = pl.DataFrame(self.values, schema=self.names, orient="row")
        return frame.with_columns(
            pl.Series(name, levels, dtype=pl.String).gather(
                frame[name].cast(pl.Int64, strict=False)
            )
            for name, levels in self.categories.items()
        )

    def subset(self, kept: NDArray[np.bool_] | NDArray[np.intp]) -> "Features":
        """The rows that are flagged, or those at these positions and in that order."""
        rows = np.arange(len(self.positions))[kept]
        ranks = np.full(len(self.positions) + 1, -1, dtype=np.intp)
        ranks[rows] = np.arange(len(rows))
        return replace(
            self,
            values=self.values[kept],
            positions=self.positions[kept],
            filled=None if self.filled is None else self.filled[kept],
            owners=ranks[self.owners],
            demands=None if self.demands is None else self.demands[kept],
            amounts={column: amounts[kept] for column, amounts in self.amounts.items()},
        )


def _spans(values: NDArray[np.float64]) -> NDArray[np.float64]:
    spans: NDArray[np.float64] = np.fmax.reduce(values, axis=0) - np.fmin.reduce(values, axis=0)
    return spans
