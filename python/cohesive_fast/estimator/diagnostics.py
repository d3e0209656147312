"""Warnings about fits that succeed but are probably not what the user meant."""

import warnings

import numpy as np

from .arrays import Ints, Numbers
from .bounds import Bounds

CALLER_OF_FIT = 3


class CollapseWarning(UserWarning):
    """The paper's objective put most rows in one cluster and starved the others."""


class DistanceMatrixWarning(UserWarning):
    """X looks like a matrix of distances, but was read as rows of attributes."""


def warn_if_distance_matrix(X: Numbers) -> None:
    if X.shape[0] != X.shape[1] or len(X) < 3:
        return
    rounding = 1e-6 * X.max()
    hollow = rounding > 0 and X.min() >= -rounding and X.diagonal().max() <= rounding
    if hollow and np.allclose(X, X.T, atol=rounding):
        warnings.warn(
            "X is square, symmetric and zero on its diagonal, like a distance matrix, but its "
            "columns were read as attributes; if it holds distances, pass metric='precomputed'",
            DistanceMatrixWarning,
            stacklevel=CALLER_OF_FIT,
        )


def warn_if_collapsed(sizes: Ints, bounds: Bounds) -> None:
    n_rows, largest = int(sizes.sum()), int(sizes.argmax())
    # A size that the bounds demand is no collapse.
    swollen = sizes[largest] > n_rows / 2 >= bounds.lower[largest]
    starved = int((sizes < np.minimum(n_rows / len(sizes), bounds.upper) / 3).sum())
    if swollen and starved >= max(1, (len(sizes) - 1) / 2):
        warnings.warn(
            f"the paper's objective has collapsed: one cluster holds {sizes[largest]} of "
            f"{n_rows} rows, because (2.10) counts a tiny cluster as much as a large one; "
            "use objective='pooled', or tighten size_min and size_max",
            CollapseWarning,
            stacklevel=CALLER_OF_FIT,
        )
