"""Whether a batch as a whole is distributed otherwise than the training rows were.

A change counts if chance does not explain it, if it is large enough to matter, and if the training
periods did not differ as much among themselves. A column of numbers is compared by the
Kolmogorov–Smirnov distance, and the share of a category or a cluster by the G-test.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats, Ints, Numbers
from ..prediction.spread import quick_sample
from ..space.categories import Value
from ..space.space import Space
from .periods import periods_of
from .rules import NAMED, format_number

# A column is cut at so many quantiles. Each is a bin of its own, as repeated values need.
EDGES = 33
BINS = 2 * EDGES + 1
# The baseline is taken from about so many cells, and a batch is judged by at most so many rows.
BASELINE_CELLS, BATCH_ROWS = 250_000, 20_000
FEWEST_ROWS = 20
# The chance of a notice for a batch like the training rows is at most this, over all tests.
FALSE_NOTICES = 0.02
# A change matters if it concerns this share of the rows, or moves the mean rank by half as much.
MATERIAL = 0.1
# A change is usual up to this many times the median of those between so many training periods.
USUAL, PERIODS = 2.5, 5

Relation = Literal["above", "at least", "equal to"]


@dataclass(frozen=True)
class ColumnShift:
    """In the `share` of the batch, `column` has this `relation` to `value`. `usual` is training's.

    The value of a category is None for all that are rare, new or empty.
    """

    column: str
    relation: Relation
    value: Value
    share: float
    usual: float

    def describe(self, written: Callable[[float], str] = format_number) -> str:
        shares = f"{self.share:.0%} of the rows, against {self.usual:.0%} in training"
        if self.relation == "equal to":
            value = "rare, new or empty" if self.value is None else repr(self.value)
            return f"{self.column} is {value} in {shares}"
        way = "higher" if self.share > self.usual else "lower"
        limit = written(float(self.value or 0))
        return f"{self.column} is {way}: {self.relation} {limit} in {shares}"


@dataclass(frozen=True)
class ClusterShift:
    """The `share` of the batch goes to `cluster`, and `usual` of the training rows would."""

    cluster: int
    share: float
    usual: float

    def describe(self, name: str | None = None) -> str:
        return (
            f"cluster {name or self.cluster} takes {self.share:.0%} of the rows, against "
            f"{self.usual:.0%} in training"
        )


@dataclass(frozen=True)
class Drift:
    """How a batch differs from the training rows, the largest changes first.

    Attributes
    ----------
    columns : tuple of ColumnShift
        Each has its `column`, a `relation` to a `value`, such as "above" 20, and the `share` of the
        batch of which that is true, beside the `usual` share.
    clusters : tuple of ClusterShift
        Each has its `cluster`, and its `share` of the batch beside the `usual` one.
    """

    columns: tuple[ColumnShift, ...]
    clusters: tuple[ClusterShift, ...]

    def __str__(self) -> str:
        shifts: list[ColumnShift | ClusterShift] = [*self.columns[:NAMED], *self.clusters[:NAMED]]
        return "; ".join(shift.describe() for shift in shifts) or FURTHER


FURTHER = "its rows lie further from the training rows than those did from each other"


@dataclass(frozen=True)
class Baseline:
    """Histograms of the training rows, one for each period.

    `counts` are by period, column and bin, and `edges` by column. `clusters` count the rows that
    `predict` gives to each cluster.
    """

    edges: Floats
    counts: Ints
    clusters: Ints

    def drift(
        self,
        X: Numbers,
        labels: Ints | None,
        abnormality: Floats | None,
        space: Space,
        columns: Sequence[str],
    ) -> Drift | None:
        """`labels` and `abnormality` are None where they are not comparable with the training's."""
        if len(X) < FEWEST_ROWS:
            return None
        judged = quick_sample(len(X), BATCH_ROWS)
        counted = [p for p in range(len(self.edges)) if space.weights[p]]
        chance = FALSE_NOTICES / (len(counted) + 2)
        values = space.vocabulary.values if space.vocabulary else {}
        shifts: list[ColumnShift] = []
        suspects: list[ColumnShift] = []
        for p in counted:
            before, now = self.counts[:, p], _histogram(X[judged, p], self.edges[p])[0]
            if not (before.any() and now.any()):
                continue
            if p in values:
                shifts += _category_shifts(columns[p], values[p], before, now, chance)
            elif shift := _shift(columns[p], self.edges[p], before, now):
                is_sure = abs(shift.share - shift.usual) > _noise(before.sum(), now.sum(), chance)
                (shifts if is_sure else suspects).append(shift)
        clusters = []
        if labels is not None and self.clusters.any():
            now = np.bincount(labels[judged], minlength=self.clusters.shape[1])
            clusters = [ClusterShift(*change) for change in _changes(self.clusters, now, chance)]
        is_further = abnormality is not None and self._is_further(abnormality[judged], chance)
        if not (shifts or clusters or is_further):
            return None
        shifts = sorted(shifts or suspects, key=lambda shift: -abs(shift.share - shift.usual))
        return Drift(tuple(shifts), tuple(clusters))

    def _is_further(self, abnormality: Floats, chance: float) -> bool:
        """The abnormality of rows like the training rows is uniform, or with ties lower."""
        excess = float(
            (np.sort(abnormality) - np.arange(len(abnormality)) / len(abnormality)).max()
        )
        trained = max(self.counts[:, :1].sum(), self.clusters.sum())
        return bool(trained) and excess > max(
            2 * MATERIAL, _noise(trained, len(abnormality), chance)
        )


def fit_baseline(
    X: Numbers, rows: Ints, predicted: Ints, n_clusters: int, time: Floats | None, space: Space
) -> Baseline | None:
    """From these `rows` of X. `predicted` is −1 for the rows whose cluster was not asked for."""
    if space.precomputed:
        return None
    periods = np.zeros(len(X), dtype=np.int64) if time is None else periods_of(time, PERIODS)
    n_periods, known = int(periods.max()) + 1, np.flatnonzero(predicted >= 0)
    cells = periods[known] * n_clusters + predicted[known]
    clusters = np.bincount(cells, minlength=n_periods * n_clusters).reshape(n_periods, -1)
    rows = rows[quick_sample(len(rows), max(BASELINE_CELLS // X.shape[1], 1_000))]
    lines = _single(X[rows].T)
    filled = np.count_nonzero(~np.isnan(lines), axis=1)
    places = np.maximum(filled - 1, 0)[:, None] * np.arange(EDGES) // (EDGES - 1)
    edges = np.nan_to_num(np.take_along_axis(np.sort(lines), places, 1)).astype(np.float64)
    edges[[category.column for category in space.categories]] = np.arange(EDGES)
    counts = [
        _histogram(*column, periods[rows], n_periods) for column in zip(lines, edges, strict=True)
    ]
    return Baseline(edges, np.stack(counts, axis=1), clusters)


def _single(values: Numbers) -> Numbers:
    """In single precision, so that a repeated value is itself in a file of either precision."""
    most = np.finfo(np.float32).max
    return np.clip(values.astype(np.float64), -most, most).astype(np.float32, order="C")


def _histogram(values: Numbers, edges: Floats, periods: Ints | int = 0, n_periods: int = 1) -> Ints:
    """By period. Bin 2i holds the values just below edge i, and bin 2i + 1 those equal to it."""
    values = _single(values)
    below = np.searchsorted(edges, values)
    bins = 2 * below + (edges[np.minimum(below, EDGES - 1)] == values) + periods * BINS
    return np.bincount(bins[~np.isnan(values)], minlength=n_periods * BINS).reshape(-1, BINS)


def _noise(first: int, second: int, chance: float) -> float:
    """The Kolmogorov–Smirnov distance that samples of these sizes exceed with this chance."""
    return math.sqrt(math.log(2 / chance) / 2 * (1 / first + 1 / second))


def _shares(counts: Ints) -> Floats:
    shares: Floats = counts / counts.sum(axis=-1, keepdims=True)
    return shares


def _between_periods(counts: Ints) -> tuple[Floats, Floats] | None:
    """The shares in each period, and in all the others."""
    counts = counts[counts.any(axis=1)]
    return (_shares(counts), _shares(counts.sum(axis=0) - counts)) if len(counts) > 1 else None


def _distances(shares: Floats, usual: Floats) -> tuple[Floats, Floats]:
    """The Kolmogorov–Smirnov distance, and how far the mean rank among `usual` is from 1/2."""
    ranks = np.cumsum(usual, axis=-1) - usual / 2
    greatest = np.abs(np.cumsum(shares - usual, axis=-1)).max(axis=-1)
    return greatest, np.abs((ranks * shares).sum(axis=-1) - 0.5)


def _shift(column: str, edges: Floats, before: Ints, now: Ints) -> ColumnShift | None:
    """The greatest change in a column, if it matters and is unusual. It may still be chance."""
    shares, usual = _shares(now), _shares(before.sum(axis=0))
    distance, offset = _distances(shares, usual)
    if distance < MATERIAL:
        return None
    if periods := _between_periods(before):
        distances, offsets = _distances(*periods)
        # Over a batch that is longer than a period, bursts even out.
        longer = (1 / now.sum() + 1 / before.sum()) * before.sum() / len(offsets)
        allowed = USUAL * float(np.median(offsets)) * math.sqrt(min(1, longer))
        if distance <= distances.max() and offset <= max(allowed, MATERIAL / 2):
            return None
    above, usually = (np.maximum(1 - np.cumsum(some), 0) for some in (shares, usual))
    place = int(np.abs(above - usually).argmax())
    value = float(str(np.float32(edges[min(place // 2, EDGES - 1)])))
    relation: Relation = "above" if place % 2 else "at least"
    return ColumnShift(column, relation, value, float(above[place]), float(usually[place]))


def _category_shifts(
    column: str, values: Sequence[Value], before: Ints, now: Ints, chance: float
) -> list[ColumnShift]:
    def by_code(counts: Ints) -> Ints:
        """The commonest values, and then all others together."""
        return np.concatenate([counts[..., 1::2], counts[..., ::2].sum(-1, keepdims=True)], -1)

    return [
        ColumnShift(column, "equal to", values[code] if code < EDGES else None, share, usual)
        for code, share, usual in _changes(by_code(before), by_code(now), chance)
    ]


def _changes(before: Ints, now: Ints, chance: float) -> Iterator[tuple[int, float, float]]:
    """Each class whose share has changed, with that share and the usual one; the largest first."""
    whole = before.sum(axis=0)
    shares, usual, pooled = _shares(now), _shares(whole), _shares(now + whole)
    evidence = now.sum() * _divergence(shares, pooled) + whole.sum() * _divergence(usual, pooled)
    is_sure = evidence > math.log(2 * np.count_nonzero(pooled) / chance)
    change, allowed = np.abs(shares - usual), np.full(len(now), MATERIAL)
    if periods := _between_periods(before):
        allowed = np.maximum(allowed, np.abs(periods[0] - periods[1]).max(axis=0))
    for code in sorted(np.flatnonzero(is_sure & (change > allowed)), key=lambda c: -change[c]):
        yield int(code), float(shares[code]), float(usual[code])


def _divergence(share: Floats, expected: Floats) -> Floats:
    """Kullback and Leibler's, between two coins."""
    with np.errstate(divide="ignore", invalid="ignore"):
        sides = ((share, expected), (1 - share, 1 - expected))
        terms = [np.where(p > 0, p * np.log(p / q), 0.0) for p, q in sides]
    return np.asarray(terms[0] + terms[1])
