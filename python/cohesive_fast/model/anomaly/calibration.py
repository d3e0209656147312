"""Learn what is normal from the training rows, without being misled by their gross outliers."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Ints, Numbers
from ..prediction.classifier import Classifier
from ..prediction.matching import Matcher
from ..prediction.spread import quick_sample, quick_weighted_sample
from ..settings import Settings
from ..space.outliers import GAP, most_outliers
from ..space.space import Space
from ..weights import normalized, systematic_sample, take
from .cover import Covered, find_covered
from .detector import DEFAULT_THRESHOLD, Detector, gross_isolation
from .drift import fit_baseline
from .limits import Limits, fit_limits
from .members import Members, choose_members
from .neighbours import NEIGHBOURS, TREE_COLUMNS, Neighbours, isolation
from .normal import Normal
from .periods import periods_of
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
# Each of so many periods is scored against the others. Few are long, and so hold whole bursts.
PERIODS = 3
# A column's outliers mask it if they multiply its deviation by more than this.
MASKED = 2.0
# In a tiny table, far neighbours dominate the near ones if they multiply isolation by more.
DOMINATED = 3.0


@dataclass(frozen=True)
class _Rows:
    """The training rows, and how distances between them are taken."""

    space: Space
    embedded: Floats
    stretch: Floats | None
    threads: int

    def neighbours(self, members: Members) -> Neighbours:
        return Neighbours(members.points, self.space.metric, self.stretch)


def learn_normal(
    X: Numbers,
    embedded: Floats,
    labels: Ints,
    classifier: Classifier,
    settings: Settings,
    sample_weight: Floats | None,
    time: Floats | None = None,
    original: Numbers | None = None,
) -> Normal:
    """From the training rows, as given and as embedded.

    Rows with the label −1 or the weight 0 play no part. With each row's `time`, the scale of
    abnormality is set across periods. `original` is X before its gaps were filled.
    """
    space, threads = classifier.space, settings.threads
    weights, counted = normalized(sample_weight), labels >= 0
    if sample_weight is not None and sample_weight[counted].any():
        counted &= sample_weight > 0
    placed = np.flatnonzero(counted)
    n_checked, n_members = _budget(space, len(placed))
    drawn = quick_weighted_sample(len(placed), n_checked, take(weights, placed))
    checked = placed[drawn.rows]
    limits = _limits(space, X, placed)
    gross = np.zeros(len(X), dtype=np.bool_)
    if limits is not None:
        gross[:] = limits.passed(X).any(axis=1)

    ordinary = checked[~gross[checked]]
    stretch = None if settings.scale is None else _stretch(space, embedded, embedded[ordinary])
    rows = _Rows(space, embedded, stretch, threads)
    members = choose_members(
        classifier, embedded, labels, placed, weights, n_members, timed=time is not None
    )
    if gross.any():
        members = members.without(Matcher(embedded[gross], precomputed=False))
    covered = None
    if len(placed) > max(CALIBRATION_ROWS, len(members.points)) and not space.precomputed:
        covered = find_covered(rows.neighbours(members), embedded, placed[~gross[placed]], threads)
    detector, members, isolated, far = _calibrate(rows, ordinary, members, covered)

    gross[ordinary[far]] = True
    each = None if drawn.weights is None else drawn.weights[~gross[checked]]
    detector = replace(detector, calibration=_quantiles(isolated[~far], each), limits=limits)
    flagged, predicted = gross.copy(), np.full(len(X), -1)
    flagged[ordinary] |= detector.rank(isolated) > DEFAULT_THRESHOLD
    if time is not None:
        periods = periods_of(time, PERIODS)
        later = _across_periods(rows, ordinary[~far], detector, members, covered, periods)
        detector = replace(detector, calibration=_quantiles(np.fmax(later, isolated[~far]), each))

    if settings.maximize:
        ranges = shared_ranges(space, X, labels, flagged, gross, weights)
    else:
        if not space.precomputed:
            some = ordinary[:: VERY_WIDE_STEP if n_checked == VERY_WIDE_ROWS else 1]
            predicted[some] = classifier.predict(embedded[some], threads)
        ranges = fit_ranges(space, X, labels, predicted, flagged, gross, weights)
    given, k = X if original is None else original, len(classifier.sizes)
    return Normal(detector, ranges, fit_baseline(given, checked, predicted, k, time, space))


def learn_normal_costs(costs: Floats, centres: Ints) -> Normal:
    """From a table of costs to the columns `centres`: a row's isolation is its lowest cost."""
    neighbours = Neighbours(centres, "precomputed")
    isolated = isolation(
        neighbours, costs[quick_sample(len(costs), CALIBRATION_ROWS)], 1, nearest=0
    )
    detector = Detector(neighbours, np.sort(isolated), nearest=0)
    return Normal(detector, Ranges(*np.empty((3, len(centres), 0))))


def _calibrate(
    rows: _Rows, checked: Ints, members: Members, covered: Covered | None
) -> tuple[Detector, Members, Floats, Flags]:
    """A detector with no gross member, the isolation of the rows `checked`, and which are gross."""
    some, neighbours = rows.embedded[checked], rows.neighbours(members)
    cover = None if covered is None else covered.cover(rows.embedded)
    detector = Detector(
        neighbours, np.zeros(1), nearest=_count_neighbours(neighbours, some), cover=cover
    )
    isolated = detector.isolation(some, rows.threads)
    fence = gross_isolation(neighbours, some, isolated)
    if (far := isolated > fence).any():
        own = rows.embedded[members.points] if rows.space.precomputed else members.points
        members = members.among(detector.isolation(own, rows.threads) <= fence)
        detector = replace(detector, neighbours=rows.neighbours(members))
        isolated = detector.isolation(some, rows.threads)
    if covered and cover:
        # Less isolated groups have no members, so the threshold must not sink to them.
        isolated = np.maximum(isolated, covered.level * np.isin(checked, covered.rows))
    return replace(detector, kept=members.kept, own=members.own), members, isolated, far


def _across_periods(
    rows: _Rows,
    checked: Ints,
    detector: Detector,
    members: Members,
    covered: Covered | None,
    periods: Ints,
) -> Floats:
    """The isolation of each row `checked` among the rows of the other periods.

    Rows come in bursts, so a row's nearest neighbours are of its own time, and a later row has none
    such. NaN if no other period has a member.
    """
    assert members.rows is not None
    isolated = np.full(len(checked), np.nan)
    for period in np.unique(periods[checked]).tolist():
        if not (others := periods[members.rows] != period).any():
            continue
        cover = None
        if covered is not None:
            cover = covered.cover(rows.embedded, periods[covered.rows] != period)
        blind = replace(detector, neighbours=rows.neighbours(members.among(others)), cover=cover)
        within = periods[checked] == period
        isolated[within] = blind.isolation(rows.embedded[checked[within]], rows.threads)
    return isolated


def _quantiles(isolated: Floats, weights: Floats | None) -> Floats:
    """The isolations ascending; with weights, as many quantiles of them."""
    order = np.argsort(isolated, kind="stable")
    if weights is not None:
        order = order[systematic_sample(weights[order], len(order))]
    return isolated[order]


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
