"""The output columns that hold each row's cluster."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray


def label_columns(
    labels: NDArray[np.int64], names: Sequence[str], *, names_are_numbers: bool = False
) -> pl.DataFrame:
    """After a cluster has closed, the others' numbers are their names, and no longer positions."""
    numbers = pl.Series("cluster", labels)
    if not names:
        return numbers.to_frame()
    named = pl.Series("cluster_name", names).gather(numbers.replace(-1, None))
    if names_are_numbers:
        numbers = named.cast(pl.Int64).fill_null(-1).alias("cluster")
    return pl.DataFrame([numbers, named])
