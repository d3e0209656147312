"""Size bounds: from counts, shares or "equal" to one inclusive pair per cluster."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cohesive_ref.errors import Argument, InfeasibleError, InputError
from cohesive_ref.statement.constraints import Specification
from cohesive_ref.statement.constraints.reading import check_sizes

from ..arrays import Floats, Ints
from ..settings import is_count, is_listed, is_number, is_word

# The upper bound of a cluster that has none.
UNBOUNDED = 2**40


@dataclass(frozen=True)
class Bounds:
    lower: Ints
    upper: Ints

    @classmethod
    def of(cls, specification: Specification) -> "Bounds":
        upper = specification.size_max or [UNBOUNDED] * specification.n_clusters
        return cls(np.array(specification.size_min, np.int64), np.array(upper, np.int64))

    def applied_to(self, specification: Specification) -> Specification:
        """A copy with these sizes, which need not be feasible: given labels may break them."""
        upper = None if self.upper.min() >= UNBOUNDED else self.upper.tolist()
        return specification._with(size_min=self.lower.tolist(), size_max=upper)

    def clamped(self, n_rows: int) -> "Bounds":
        return Bounds(self.lower, np.minimum(self.upper, n_rows))

    def check(self, n_rows: int) -> None:
        """Raise `InfeasibleError` unless `n_rows` rows can meet the bounds."""
        check_sizes(self.lower.tolist(), self.clamped(n_rows).upper.tolist(), n_rows)

    def are_feasible(self, n_rows: int) -> bool:
        try:
            self.check(n_rows)
        except InfeasibleError:
            return False
        return True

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


def sampled(specification: Specification, n_sampled: int) -> Specification:
    """For a sample of the rows, which is only ever taken under size bounds alone."""
    if n_sampled == specification.n_rows:
        return specification
    bounds = Bounds.of(specification).shrunk(specification.n_rows, n_sampled)
    return bounds.applied_to(Specification(n_sampled).bounded(specification.n_clusters))


def resolve_bounds(
    size_min: Any, size_max: Any, n_rows: int, n_clusters: int, *, least: int
) -> Bounds:
    """Bounds that `n_rows` rows can meet, with at least `least` rows in every cluster."""
    if least * n_clusters > n_rows:
        raise InfeasibleError.of(
            "{n_samples}={0} is too few rows for {n_clusters}={1}; use fewer clusters",
            n_rows,
            n_clusters,
        )
    bounds = stated_bounds(size_min, size_max, n_rows, n_clusters, least=least).clamped(n_rows)
    bounds.check(n_rows)
    return bounds


def stated_bounds(
    size_min: Any, size_max: Any, n_rows: int, n_clusters: int, *, least: int
) -> Bounds:
    """The bounds as counts, whether or not they can be met. They may exceed the rows."""
    if is_equal(size_min):
        if size_max is not None:
            raise InputError.of('{size_min}="equal" sets both bounds; leave out {size_max}')
        size_min, size_max = n_rows // n_clusters, -(-n_rows // n_clusters)
    lower = _in_rows("size_min", 0 if size_min is None else size_min, n_rows, n_clusters)
    upper = _in_rows("size_max", UNBOUNDED if size_max is None else size_max, n_rows, n_clusters)

    def rounded(low: np.ufunc, high: np.ufunc) -> Bounds:
        return Bounds(
            np.maximum(least, low(lower)).astype(np.int64),
            high(upper).astype(np.int64),
        )

    # Rounding inward honours a share to the letter; outward is for when that alone forbids it.
    inward, outward = rounded(np.ceil, np.floor), rounded(np.floor, np.ceil)
    return inward if inward.are_feasible(n_rows) or not outward.are_feasible(n_rows) else outward


def is_equal(size_min: object) -> bool:
    return is_word(size_min, "equal")


def _in_rows(name: str, given: Any, n_rows: int, n_clusters: int) -> Floats:
    """One size, or one for each cluster, as one for each cluster."""
    sizes = list(given) if is_listed(given) else [given]
    counts = np.array([size_in_rows(name, size, n_rows) for size in sizes])
    if is_listed(given) and len(sizes) != n_clusters:
        raise InputError.of(
            "{0} has {1} entries for {2} clusters; give one number, or one per cluster",
            *(Argument(name), len(sizes), n_clusters),
        )
    if name == "size_max":
        # A share of 1.0 allows every row, however many are added later.
        counts[[size == 1 and not is_count(size) for size in sizes]] = UNBOUNDED
    return np.resize(counts, n_clusters)


def size_in_rows(name: str, size: Any, n_rows: int) -> float:
    if not is_number(size) or not size >= 0:
        raise InputError.of(
            "{0} must be a count of rows, a share from 0.0 to 1.0, one of those per cluster{1}; "
            "got {2!r}",
            Argument(name),
            ', or "equal"' if name == "size_min" else "",
            size,
        )
    if is_count(size) or size > 1:
        return float(min(size, UNBOUNDED))
    # 0.07 × 100 is 7.000000000000001, which must not round up to 8.
    return round(float(size) * n_rows, 6)
