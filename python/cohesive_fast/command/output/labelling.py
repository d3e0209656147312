"""The output columns that hold each row's cluster."""

from collections.abc import Sequence
from itertools import count, islice

import numpy as np
import polars as pl
from numpy.typing import NDArray


def cluster_names(given: Sequence[str], n_clusters: int) -> list[str]:
    """A name for every cluster if the first have some; none if they are just the numbers."""
    if list(given) == list(map(str, range(len(given)))):
        return []
    taken = set(given)
    spare = (name for number in count(1) if (name := f"new {number}") not in taken)
    return [*given, *islice(spare, n_clusters - len(given))]


def label_columns(labels: NDArray[np.int64], names: Sequence[str]) -> pl.DataFrame:
    numbers = pl.Series("cluster", labels)
    if not names:
        return numbers.to_frame()
    return pl.DataFrame(
        [numbers, pl.Series("cluster_name", names).gather(numbers.replace(-1, None))]
    )
