"""Learn what is normal from the training rows, without being misled by their gross outliers."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats, Ints, Numbers
from ..prediction.classifier import Classifier
from ..prediction.matching import Matcher
from ..sampling import sample
from ..settings import Settings
from ..space.outliers import GAP, most_outliers
from ..space.space import Space
from ..weights import NEGLIGIBLE, normalized, systematic_sample, take, weighted_sample
from .detector import DEFAULT_THRESHOLD, NEIGHBOURS, Detector, gross_isolation, isolation
from .limits import Limits, fit_limits
from .neighbours import TREE_COLUMNS, Neighbours
from .normal import Normal
from .ranges import fit_ranges, shared_ranges
from .rules import Ranges

# At most this many training rows set the scale; the top 1% of them is then a hundred rows.
CALIBRATION_ROWS = 10_000
# At most this many members are neighbours: more where a k-d tree can search them.
TREE_MEMBERS, WIDE_MEMBERS = 50_000, 10_000
# A table both longer than CALIBRATION_ROWS and wider than this gets fewer of each.
VERY_WIDE, VERY_WIDE_ROWS = 64, 2_500
# Of its rows that calibrate, one in so many is also given to `predict`, to widen the rules.
VERY_WIDE_STEP = 4
# A column's outliers mask it if they multiply its deviation by more than this.
MASKED = 2.0
# In a tiny table, far neighbours dominate the near ones if they multiply isolation by more.
DOMINATED = 3.0


def learn_normal(
    X: Numbers,
    embedded: Floats,
    labels: Ints,
    classifier: Classifier,
    settings: Settings,
    sample_weight: Floats | None,
    time: Floats | None = None,
) -> Normal:
    """From the training rows, as given and as embedded.

    Rows with the label −1 or the weight 0 play no part.
    """
    space, threads = classifier.space, settings.threads
    weights, counted = normalized(sample_weight), labels >= 0
    if sample_weight is not None and sample_weight[counted].any():
        counted &= sample_weight > 0
    placed = np.flatnonzero(counted)
    n_checked, n_members = _budget(space, len(placed))
    drawn = weighted_sample(len(placed), n_checked, take(weights, placed))
    checked = placed[drawn.rows]
    limits = _limits(space, X, placed)
    gross = np.zeros(len(X), dtype=np.bool_)
    if limits is not None:
        gross[:] = limits.passed(X).any(axis=1)

    members = classifier.members
    kept = np.arange(len(members))
    if classifier.weighting is not None and weights is not None:
        # A member of weight 0 holds a weight far below every positive one.
        positive = classifier.weighting.own > math.sqrt(NEGLIGIBLE) * weights[placed].min()
        kept = kept[positive] if positive.any() else kept
    kept = kept[:: -(-len(kept) // n_members)]
    if gross.any():
        kept = _without(kept, Matcher(embedded[gross], precomputed=False), members)
    ordinary = checked[~gross[checked]]
    rows = embedded[ordinary]
    stretch = None if settings.scale is None else _stretch(space, embedded, rows)
    detector, isolated, far = _calibrate(space, embedded, rows, members, kept, stretch, threads)

    if drawn.weights is not None:
        each = drawn.weights[~gross[checked]][~far][np.argsort(isolated[~far], kind="stable")]
        quantiles = detector.calibration[systematic_sample(each, len(each))]
        detector = replace(detector, calibration=quantiles)

    gross[ordinary[far]] = True
    flagged, predicted = gross.copy(), np.full(len(X), -1)
    flagged[ordinary] |= detector.rank(isolated) > DEFAULT_THRESHOLD
    if settings.maximize:
        ranges = shared_ranges(space, X, labels, flagged, gross, weights)
        return Normal(replace(detector, limits=limits), ranges)
    if not space.precomputed:
        some = ordinary[:: VERY_WIDE_STEP if n_checked == VERY_WIDE_ROWS else 1]
        predicted[some] = classifier.predict(embedded[some], threads)
    ranges = fit_ranges(space, X, labels, predicted, flagged, gross, weights)
    return Normal(replace(detector, limits=limits), ranges)


def learn_normal_costs(costs: Floats, centres: Ints) -> Normal:
    """From a table of costs to the columns `centres`: a row's isolation is its lowest cost."""
    neighbours = Neighbours(centres, "precomputed")
    isolated = isolation(neighbours, costs[sample(len(costs), CALIBRATION_ROWS)], 1, nearest=0)
    detector = Detector(neighbours, np.sort(isolated), nearest=0)
    return Normal(detector, Ranges(*np.empty((3, len(centres), 0))))


def _calibrate(
    space: Space,
    embedded: Floats,
    rows: Floats,
    members: Numbers,
    kept: Ints,
    stretch: Floats | None,
    threads: int,
) -> tuple[Detector, Floats, Flags]:
    """A detector on the members `kept`, the isolation of `rows`, and which of them are gross."""
    neighbours = Neighbours(members[kept], space.metric, stretch)
    nearest = _count_neighbours(neighbours, rows)
    isolated = isolation(neighbours, rows, threads, nearest)
    fence = gross_isolation(neighbours, rows, isolated)
    if (far := isolated > fence).any():
        own = embedded[members[kept]] if space.precomputed else members[kept]
        near = isolation(neighbours, own, threads, nearest) <= fence
        kept = kept[near] if near.any() else kept
        neighbours = Neighbours(members[kept], space.metric, stretch)
        isolated = isolation(neighbours, rows, threads, nearest)
    chosen = kept if len(kept) < len(members) else None
    return Detector(neighbours, np.sort(isolated[~far]), None, chosen, nearest), isolated, far


def _count_neighbours(neighbours: Neighbours, rows: Floats) -> int:
    """Fewer in a tiny table, if ten would reach other clusters or outliers from most rows."""
    few = max(1, len(neighbours.members) // 3)
    if few >= NEIGHBOURS:
        return NEIGHBOURS
    near, wide = (np.median(isolation(neighbours, rows, 1, count)) for count in (few, NEIGHBOURS))
    return few if wide > DOMINATED * near else NEIGHBOURS


def _budget(space: Space, n_rows: int) -> tuple[int, int]:
    """How many rows calibrate, and how many members are neighbours, at most."""
    if space.precomputed:
        return CALIBRATION_ROWS, len(space.weights)
    if space.width > VERY_WIDE and n_rows > CALIBRATION_ROWS:
        return VERY_WIDE_ROWS, VERY_WIDE_ROWS
    return CALIBRATION_ROWS, WIDE_MEMBERS if space.width > TREE_COLUMNS else TREE_MEMBERS


def _limits(space: Space, X: Numbers, placed: Ints) -> Limits | None:
    """A column of weight 0 has no limits. On a map, only the place as a whole can be far."""
    if space.precomputed:
        return None
    columns = [p for p in space.plain if space.weights[p] and p not in space.shared]
    n_values = {c.column: c.n_values for c in space.categories if space.weights[c.column]}
    measured, directed = ([], columns) if space.metric == "cosine" else (columns, [])
    return fit_limits(X if len(placed) == len(X) else X[placed], measured, directed, n_values)


def _without(kept: Ints, outliers: Matcher, members: Floats) -> Ints:
    others = np.delete(kept, outliers.matches(members[kept])[0])
    return others if len(others) else kept


def _stretch(space: Space, embedded: Floats, rows: Floats) -> Floats | None:
    """Factors that rescale robustly each column whose scaling was inflated by outliers."""
    if space.metric in ("cosine", "precomputed"):
        return None
    count, tail = len(space.plain), most_outliers(len(rows))
    values = np.sort(rows[:, :count], axis=0)
    low, high = values[tail], values[-1 - tail]
    inner = np.abs(values - np.clip(values, low, high)) <= GAP * (high - low)
    deviation, whole = values.std(axis=0, where=inner), embedded[:, :count].std(axis=0)
    masked = (whole > MASKED * deviation) & (deviation > 1e-100) & (low < high)
    masked &= ~space.scaling.clipped[space.plain] & ~np.isin(space.plain, space.shared)
    if not masked.any():
        return None
    stretch = np.ones(space.width)
    stretch[:count][masked] = whole[masked] / deviation[masked]
    return stretch
