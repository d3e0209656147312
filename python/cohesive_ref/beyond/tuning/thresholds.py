"""The sizes and counts at which our searches change what they do.

They are part of a search's definition: other values give other results. Tests shrink them, so that
a problem small enough for the reference takes the paths that otherwise need thousands of rows.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Thresholds:
    # The smallest sample of the iterated search has this many rows, and this many for each cluster.
    sample_rows: int = 500
    sample_rows_per_cluster: int = 50
    # The same for the coarsest level of the regional search, with up to four columns.
    level_rows: int = 500
    level_rows_per_cluster: int = 16
    # A region has about this many rows, with up to four columns, within these counts of clusters.
    region_rows: int = 1200
    region_min_clusters: int = 10
    region_max_clusters: int = 64
    # Clusters below this mean size are first cut where the rows part, down to this depth.
    # Connected ones get more kicks and shorter annealings.
    small_cluster: int = 16
    uneven_depth: int = 32
    # Clusters above this mean size get fewer passes.
    large_cluster: int = 1000
    # A cluster of more members than this, and four for each column, is evaluated by its moments.
    moment_members: int = 1000
    # While nothing feasible is found, this many rounds at least, or passes at most, do not count.
    repair_rounds: int = 30
    repair_passes: int = 16
    # How often the penalty may tighten in the first descent, and in that of a round.
    first_tries: int = 200
    tries: int = 30
    # How many blocks of each of two clusters are tried in swaps.
    swap_candidates: int = 12
    # For connected clusters: the most sweeps of one annealing, and the rows that the default
    # passes may visit in all.
    annealing_sweeps: int = 64
    annealing_rows: int = 50_000
    # One pass in this many is a restart, which makes as many of its own.
    restart_period: int = 20
    # In a small problem it is several restarts, which have up to about this many rows in all.
    restart_rows: int = 400
    # The rounds of every search without connectivity that serves as a start, if they are fixed.
    relaxed_rounds: int | None = None
    # From this mean size on, the method of multipliers serves quotas and several demands.
    priced_cluster: int = 32
    # For groups that are alike: the most partners that a block tries in a sweep, and the work of a
    # pass, in swaps that are priced times the arithmetic of one.
    swap_partners: int = 512
    swap_work: int = 50_000_000
