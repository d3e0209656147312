"""The stages of the search: place the rows, search a sample, and then pass over all rows."""

from ...results import SearchResult
from ...rng import Rng
from ...scores import weighted
from ...statement import checks
from ...statement.problem import Problem, check_problem
from ...statement.quantized import check_quantized_search
from ..objectives import quick_evaluation
from .passes import Partition
from .points import ROW_STEPS, Point, centred, median, points_of, positive_median
from .start import Bounds, cut

# Passes are so many over the number of clusters, within these limits: few clusters make them cheap.
PASS_CLUSTERS, PASSES = 2048, (8, 32)
MOST_COLUMNS = 2**16  # beyond this, a product of codes could overflow 32 bits
# The sample is one in so many rows, but from 32 to 256 for each cluster.
SAMPLED_SHARE, SAMPLED_ROWS = 8, (32, 256)
# A sample of unrounded rows has at least this many cells. They lie in groups far apart, and only
# the cuts decide how many clusters each group gets.
UNROUNDED_CELLS = 2**23
# The passes over it cost about as much as one over all rows, within these limits. They go on while
# clusters are relocated.
SAMPLE_PASSES = 3, 12
# Of a cell of a row less that of its centre, in squared steps of the row: (1 + 2²) / 12.
ERROR_VARIANCE = 5 / 12
TOLERATED_ERROR = 1 / 16
SPREAD_CAP = 16  # no cluster counts for more than so many times the median one


def quantized_search(problem: Problem, *, seed: int = 0, passes: int | None = None) -> SearchResult:
    """Our search for wide rows, such as embeddings, under bounds on the sizes alone.

    It minimises the sum of squares: `metric` is "sqeuclidean" or "cosine", `alpha` is (1, 0) and
    `objective` is "pooled". By default it makes 8 `passes` over all rows, or up to 32 with few
    clusters, between an opening pass and a closing one. Only the last partition keeps the bounds,
    so there is no trace.
    """
    check_problem(problem)
    seed = checks.unsigned("seed", seed)
    usual = min(max(PASS_CLUSTERS // problem.n_clusters, PASSES[0]), PASSES[1])
    passes = usual if passes is None else checks.unsigned("passes", passes)
    table = check_quantized_search(problem)
    rows = [weighted(row, problem.feature_weights, t) for t, row in enumerate(table)]
    rows = centred(rows, is_cosine=problem.metric == "cosine")
    bounds = Bounds(list(problem.size_min), [min(size, len(rows)) for size in problem.size_max])

    points = points_of(rows, is_rounded=len(rows[0]) <= MOST_COLUMNS)
    sample = search_sample(points, bounds, seed)
    if points[0].rounded and is_too_coarse(sample):
        points = points_of(rows, is_rounded=False)
        sample = search_sample(points, bounds, seed)

    partition = Partition(points, bounds, range(len(points)))
    partition.open(sample)
    for _ in range(passes):
        partition.improve()
    partition.close()
    best = quick_evaluation(problem, partition.labels)
    return SearchResult(
        **vars(best),
        rounds=passes,
        steps=0,
        initial_labels=best.labels,
        trace=None,
        search="quantized",
    )


def search_sample(points: list[Point], bounds: Bounds, seed: int) -> Partition:
    """The sample has one row from each of m equal runs, so that sorted rows are covered evenly."""
    n, k, rng = len(points), len(bounds.lower), Rng(seed)
    m = min(max(n // SAMPLED_SHARE, SAMPLED_ROWS[0] * k), SAMPLED_ROWS[1] * k)
    m = min(m if points[0].rounded else max(m, UNROUNDED_CELLS // len(points[0].values)), n)
    points = [points[i * n // m + rng.below((i + 1) * n // m - i * n // m)] for i in range(m)]
    bounds = bounds.shrunk(n, m)
    sample = Partition(
        points, bounds, cut(points, list(range(m)), bounds.even_sizes(m), rng.next())
    )
    for done in range(1, SAMPLE_PASSES[1] + 1):
        if not sample.improve_and_relocate() and done >= max(SAMPLE_PASSES[0], n // m):
            break
    return sample


def is_too_coarse(sample: Partition) -> bool:
    """Whether the error of rounding is more than a small part of the sum of squares.

    It is, where clusters are tight and lie far from the origin.
    """
    most, error, spread = SPREAD_CAP * positive_median(sample.spreads), 0.0, 0.0
    for s, own in enumerate(sample.spreads):
        if members := sample.members(s):
            cells = len(members) * len(members[0].values)
            step = median([point.peak for point in members]) / ROW_STEPS
            error += min(cells * step * step * ERROR_VARIANCE, most)
            spread += min(own, most)
    return most == 0 or error > TOLERATED_ERROR * spread
