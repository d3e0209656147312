"""The output columns that hold each row's cluster."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray


def label_columns(labels: NDArray[np.int64], names: Sequence[str]) -> pl.DataFrame:
    numbers = pl.Series("cluster", labels)
    if not names:
        return numbers.to_frame()
    return pl.DataFrame(
        [numbers, pl.Series("cluster_name", names).gather(numbers.replace(-1, None))]
    )
