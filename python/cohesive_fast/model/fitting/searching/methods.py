"""Which search a fit runs, and on how many of its rows."""

from ...settings import Settings
from ..training import Training
from ..tuning import (
    FEW_CELLS,
    LARGE_CLUSTER,
    MANY_CLUSTERS,
    MANY_SAMPLED_CLUSTERS,
    MANY_WIDE_CLUSTERS,
    MOST_CELLS,
    SAMPLED_PER_CLUSTER,
    SMALL_CLUSTER,
    THIN_SAMPLE,
    WIDE,
)


def choose_method(training: Training, n_clusters: int) -> str:
    settings = training.settings
    if settings.method != "auto":
        return settings.method
    regional = training.needs_regions or _prefers_regions(training, n_clusters)
    return "regional" if regional else "iterated"


def _prefers_regions(training: Training, k: int) -> bool:
    """The rule reads neither the machine nor the effort, so that a replay chooses alike."""
    settings, n = training.settings, len(training.X)
    n_sampled, n_searched = sample_rows(settings, n, k), searched_rows(training, k, "iterated")
    by_centres = settings.metric in ("sqeuclidean", "cosine") and settings.alphas[1] == 0
    by_centres |= training.centers is not None
    narrow = training.rows.shape[1] <= WIDE
    if n_searched * k > MOST_CELLS:
        return True
    if n_sampled == n:
        if n > SMALL_CLUSTER * k and n * k <= FEW_CELLS and not training.constrained:
            return False
        return k > (MANY_CLUSTERS if narrow else MANY_WIDE_CLUSTERS)
    if k > MANY_SAMPLED_CLUSTERS:
        return by_centres or n <= LARGE_CLUSTER * k or training.constrained
    return by_centres and narrow and n_searched < THIN_SAMPLE * n


def searched_rows(training: Training, n_clusters: int, method: str) -> int:
    if method == "regional" or training.constrained:
        return len(training.X)
    return sample_rows(training.settings, len(training.X), n_clusters)


def sample_rows(settings: Settings, n_rows: int, n_clusters: int) -> int:
    return int(min(n_rows, max(settings.sample_size or n_rows, SAMPLED_PER_CLUSTER * n_clusters)))
