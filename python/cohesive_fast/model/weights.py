"""Row weights. A pair of rows weighs the product of theirs, and None stands for equal weights."""

from typing import Any, NamedTuple

import numpy as np

from cohesive_ref.errors import InputError, Row

from .arrays import Floats, Ints
from .sampling import sample
from .settings import read_per_row

# A weight of 0 counts as this share of the smallest other, so that every mean is defined.
NEGLIGIBLE = 1e-12
# The product of two weights must not underflow.
SMALLEST = 1e-100
# At most this share of a sample goes to the heaviest rows.
CERTAIN_SHARE = 0.1


class Sample(NamedTuple):
    """Row numbers, ascending, and the weights with which those rows stand for all."""

    rows: Ints
    weights: Floats | None


def read_weights(given: Any, n_rows: int) -> Floats | None:
    if given is None:
        return None
    weights = read_per_row("sample_weight", given, n_rows)
    for row in np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))[:1].tolist():
        raise InputError.of(
            "{sample_weight} has {0} for {1}; give every row a finite weight of 0 or more",
            "no number" if np.isnan(weights[row]) else f"{weights[row]:g}",
            Row(row),
        )
    if n_rows and not weights.any():
        raise InputError.of(
            "the weights in {sample_weight} are all zero; give at least one row a positive weight"
        )
    return weights


def normalized(weights: Floats | None) -> Floats | None:
    """Positive weights with a mean of 1, or None if all are equal."""
    if weights is None or (weights == weights[:1]).all():
        return None
    scaled = weights / weights.max()
    scaled /= np.cumsum(scaled)[-1] / len(scaled)
    positive: Floats = np.maximum(scaled, max(SMALLEST, NEGLIGIBLE * scaled[scaled > 0].min()))
    return positive


def take(weights: Floats | None, index: Any) -> Floats | None:
    return None if weights is None else weights[index]


def totals_and_pairs(weights: Floats, clusters: list[Ints]) -> tuple[Floats, Floats]:
    """Each cluster's weight W, and the weight of its pairs, (W² − Σ w²) / 2.

    The pairs are summed term by term, because that difference cancels if one row dominates.
    """
    totals, pairs = np.empty((2, len(clusters)))
    for cluster, rows in enumerate(clusters):
        own = weights[rows]
        running = np.cumsum(own)
        totals[cluster], pairs[cluster] = running[-1], (own[1:] * running[:-1]).sum()
    return totals, pairs


def self_pair_correction(totals: Floats, pairs: Floats) -> Floats:
    """Turns a mean over all ordered pairs, with each row's 0 to itself, into one without those."""
    correction: Floats = np.divide(
        totals * totals / 2, pairs, np.zeros(len(pairs)), where=pairs > 0
    )
    return correction


def weighted_sample(n_rows: int, size: int, weights: Floats | None, seed: int = 0) -> Sample:
    """At most `size` rows.

    A uniform sample could miss a row that outweighs all others. So rows heavier than the
    sampling interval are taken with certainty, and the rest are weighted up (Horvitz–Thompson).
    """
    if weights is None or n_rows <= size or (weights == weights[0]).all():
        index = sample(n_rows, size, seed)
        return Sample(index, take(weights, index))
    heaviest = np.argsort(-weights, kind="stable")[: int(CERTAIN_SHARE * size)]
    certain = np.zeros(n_rows, dtype=np.bool_)
    certain[heaviest[weights[heaviest] > weights.mean() * n_rows / size]] = True
    others, n_drawn = np.flatnonzero(~certain), size - np.count_nonzero(certain)
    index = np.union1d(np.flatnonzero(certain), others[sample(len(others), int(n_drawn), seed)])
    return Sample(index, weights[index] * np.where(certain[index], 1.0, len(others) / n_drawn))


def systematic_sample(weights: Floats, count: int) -> Ints:
    """The positions of `count` evenly spaced quantiles of the weight. A heavy one repeats."""
    running = np.cumsum(weights)
    places: Ints = np.searchsorted(running[:-1], (np.arange(count) + 0.5) * (running[-1] / count))
    return places
