"""Size bounds: from counts, shares or "equal" to one inclusive pair per cluster."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from cohesive_ref.errors import InputError

from .arrays import Ints
from .settings import is_count


class InfeasibleError(InputError):
    """No partition of these rows into this many clusters meets the bounds."""


@dataclass(frozen=True)
class Bounds:
    lower: Ints
    upper: Ints

    def obstacle(self, n_rows: int) -> str | None:
        """Why `n_rows` rows cannot meet the bounds, or None if they can."""
        least, most = int(self.lower.sum()), int(self.upper.sum())
        if least > n_rows:
            return (
                f"size_min adds up to {least} over {len(self.lower)} clusters, but there are "
                f"only {n_rows} rows; lower size_min or use fewer clusters"
            )
        if most < n_rows:
            return (
                f"size_max adds up to {most} over {len(self.upper)} clusters, but there are "
                f"{n_rows} rows; raise size_max or use more clusters"
            )
        for cluster in np.flatnonzero(self.lower > self.upper):
            return (
                f"cluster {cluster} needs at least {self.lower[cluster]} rows but may hold at "
                f"most {self.upper[cluster]}; lower size_min or raise size_max"
            )
        return None

    def shrunk(self, n_rows: int, n_sampled: int) -> "Bounds":
        """The same shares, for a sample of at least as many rows as clusters."""
        lower = np.maximum(1, self.lower * n_sampled // n_rows)
        for _ in range(int(lower.sum()) - n_sampled):
            lower[lower.argmax()] -= 1
        return Bounds(lower, -(-self.upper * n_sampled // n_rows))

    def dealt(self, block: int, n_blocks: int) -> "Bounds":
        """The share of a block that holds rows block, block + n_blocks, and so on.

        The required places, and after them the optional ones, are dealt out as the rows are.
        So each block's bounds can be met, and over the blocks they add up to these.
        """
        edges = np.cumsum(np.concatenate([[0], self.lower, self.upper - self.lower]))
        required, optional = np.split(np.diff((edges - block + n_blocks - 1) // n_blocks), 2)
        return Bounds(required, required + optional)


def resolve_bounds(
    size_min: Any, size_max: Any, n_rows: int, n_clusters: int, *, least: int
) -> Bounds:
    """Bounds that `n_rows` rows can meet, with at least `least` rows in every cluster."""
    if least * n_clusters > n_rows:
        raise InfeasibleError(
            f"n_samples={n_rows} is too few rows for n_clusters={n_clusters}; use fewer clusters"
        )
    if isinstance(size_min, str) and size_min == "equal":
        if size_max is not None:
            raise InputError('size_min="equal" sets both bounds; leave out size_max')
        size_min, size_max = n_rows // n_clusters, -(-n_rows // n_clusters)
    lower = _in_rows("size_min", 0 if size_min is None else size_min, n_rows, n_clusters)
    upper = _in_rows("size_max", n_rows if size_max is None else size_max, n_rows, n_clusters)

    def rounded(low: Callable[[float], int], high: Callable[[float], int]) -> Bounds:
        return Bounds(
            np.array([max(least, low(size)) for size in lower]),
            np.array([min(n_rows, high(size)) for size in upper]),
        )

    # Rounding inward honours a share to the letter; outward is for when that alone forbids it.
    inward, outward = rounded(math.ceil, math.floor), rounded(math.floor, math.ceil)
    obstacle = inward.obstacle(n_rows)
    if obstacle is None:
        return inward
    if outward.obstacle(n_rows) is None:
        return outward
    raise InfeasibleError(obstacle)


def _in_rows(name: str, given: Any, n_rows: int, n_clusters: int) -> list[float]:
    if isinstance(given, str) or not np.iterable(given):
        return [_one_in_rows(name, given, n_rows)] * n_clusters
    sizes = [_one_in_rows(name, size, n_rows) for size in given]
    if len(sizes) != n_clusters:
        raise InputError(
            f"{name} has {len(sizes)} entries for {n_clusters} clusters; "
            "give one number, or one per cluster"
        )
    return sizes


def _one_in_rows(name: str, given: Any, n_rows: int) -> float:
    size: Any = given
    if isinstance(given, bool) or not isinstance(given, Real) or not size >= 0:
        equal = ', or "equal"' if name == "size_min" else ""
        raise InputError(
            f"{name} must be a count of rows, a share from 0.0 to 1.0, one of those per "
            f"cluster{equal}; got {given!r}"
        )
    if is_count(size) or size > 1:
        return float(min(size, 2**40))
    # 0.07 × 100 is 7.000000000000001, which must not round up to 8.
    return round(float(size) * n_rows, 6)
