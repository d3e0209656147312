"""Compactness and variance over a search, as in figures 2 and 3 of the paper."""

from dataclasses import dataclass

from .arrays import Floats, Ints


@dataclass(frozen=True)
class History:
    """Σ FV, Σ VAR and the objective of the searched rows, after so many moves of the search."""

    moves: Ints
    compactness: Floats
    similarity: Floats
    objective: Floats
