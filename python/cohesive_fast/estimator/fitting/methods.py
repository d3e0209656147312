"""Which search a fit runs, and on how many of its rows."""

from ..settings import Settings
from .training import Training

# A sample holds at least this many rows per cluster, whatever `sample_size` says.
SAMPLED_PER_CLUSTER = 10
# `method="auto"` searches by regions above this many clusters,
MANY_CLUSTERS = 40
# and above this many if the iterated search would see only a sample.
MANY_SAMPLED_CLUSTERS = 16
# The iterated search holds 48 bytes per row and cluster in each thread: here, 0.8 GB.
MOST_CELLS = 1 << 24


def choose_method(training: Training, n_clusters: int) -> str:
    """The rule reads neither the machine nor the effort, so that a replay chooses alike."""
    settings, n_rows = training.settings, len(training.X)
    if settings.method != "auto":
        return settings.method
    n_sampled = sample_rows(settings, n_rows, n_clusters)
    unfit_for_sampling = n_clusters > MANY_SAMPLED_CLUSTERS or training.requirements
    regional = (
        n_clusters > MANY_CLUSTERS
        or (n_sampled < n_rows and unfit_for_sampling)
        or n_sampled * n_clusters > MOST_CELLS
    )
    return "regional" if regional else "iterated"


def searched_rows(training: Training, n_clusters: int, method: str) -> int:
    if method == "regional" or training.requirements:
        return len(training.X)
    return sample_rows(training.settings, len(training.X), n_clusters)


def sample_rows(settings: Settings, n_rows: int, n_clusters: int) -> int:
    return int(min(n_rows, max(settings.sample_size or n_rows, SAMPLED_PER_CLUSTER * n_clusters)))
