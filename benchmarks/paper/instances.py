"""Data of the sizes in the paper's tables 1 and 2. Its own data is not public."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from cohesive_fast import InputError, Problem
from cohesive_fast.model.arrays import Floats, Ints
from cohesive_fast.model.space.scaling import fit_scaling

Bounds = Literal["loose", "balanced", "equal"]

UNIFORM, PATTERNS = "uniform points", "patterns"
STANDARD_JOBS, LOG_JOBS = "standardised jobs", "log jobs"
FAMILIES = (UNIFORM, PATTERNS, STANDARD_JOBS, LOG_JOBS)

# (NP, NS)
UNIFORM_SIZES = [
    (31, 3), (100, 3), (150, 4), (300, 3), (300, 4), (350, 7), (400, 8), (400, 9), (500, 9),
]  # fmt: skip
PATTERN_SIZES = [(300, 3), (300, 4), (300, 5), (500, 3), (500, 4), (500, 5)]
JOB_SIZES = [
    (100, 3), (100, 4), (200, 3), (200, 4), (200, 8), (300, 3), (350, 4),
    (400, 4), (500, 3), (500, 5), (500, 10), (800, 3), (800, 4), (1000, 8),
]  # fmt: skip

# (2.10) depends on units. These give values of the same order as those in table 1.
SIDE, RING_RADIUS, BLOB_DEVIATION = 100.0, 35.0, 6.0


@dataclass(frozen=True, eq=False)
class Instance:
    family: str
    points: Floats
    n_clusters: int
    planted: Ints | None = None

    @property
    def name(self) -> str:
        return f"{len(self.points)} × {self.n_clusters}"

    def limits(self, bounds: Bounds) -> dict[str, Any]:
        """`size_min` and `size_max`. Section 3 states none, so "loose" is the library's default."""
        n, k = len(self.points), self.n_clusters
        low, high = {
            "loose": (2, n),
            "balanced": (4 * n // (5 * k), math.ceil(5 * n / (4 * k))),
            "equal": (n // k, math.ceil(n / k)),
        }[bounds]
        return {"size_min": low, "size_max": high}

    def problem(self, bounds: Bounds, **options: Any) -> Problem:
        return Problem(self.points, self.n_clusters, **self.limits(bounds), **options)


def of_family(instances: list[Instance], family: str) -> list[Instance]:
    return [instance for instance in instances if instance.family == family]


def shrunk(sizes: list[tuple[int, int]], shrink: int) -> list[tuple[int, int]]:
    return [(max(n // shrink, 3 * k), k) for n, k in sizes]


def blobs(n: int, k: int, rng: np.random.Generator) -> Instance:
    """k round Gaussian groups of one size, evenly spaced on a ring, in random row order."""
    planted = rng.permutation(n) % k
    angle = 2 * np.pi * planted / k
    centres = SIDE / 2 + RING_RADIUS * np.column_stack([np.cos(angle), np.sin(angle)])
    return Instance(PATTERNS, rng.normal(centres, BLOB_DEVIATION), k, planted)


def point_instances(seed: int, shrink: int) -> list[Instance]:
    """The rows of table 1."""
    rng = np.random.default_rng([seed, 1])
    uniform = [
        Instance(UNIFORM, rng.uniform(0, SIDE, (n, 2)), k) for n, k in shrunk(UNIFORM_SIZES, shrink)
    ]
    return uniform + [blobs(n, k, rng) for n, k in shrunk(PATTERN_SIZES, shrink)]


def job_instances(jobs: Floats, seed: int, shrink: int) -> list[Instance]:
    """The rows of table 2, twice: the paper does not say how it normalised its jobs."""
    sizes = shrunk(JOB_SIZES, shrink)
    if len(jobs) < (needed := max(n for n, _ in sizes)):
        raise InputError(f"table 2 needs {needed:,} jobs, not {len(jobs):,}; give a longer file")
    rng = np.random.default_rng([seed, 2])
    samples = [(rng.choice(jobs, n, replace=False), k) for n, k in sizes]
    if any(len(np.unique(sample, axis=0)) <= k for sample, k in samples):
        raise InputError("too few of the jobs differ from one another; choose other --columns")
    return [
        Instance(family, fit_scaling(sample, scale).apply(sample), k)
        for family, scale in ((STANDARD_JOBS, "standard"), (LOG_JOBS, "log"))
        for sample, k in samples
    ]
