"""What a partition must meet, as both twins read it. Nothing here is part of a search.

reading      the callers' arguments, checked
demands      demands as exact decimals
blocks       the form that the searches take: rows that stay together, as one
obstacles    proofs that no partition exists
violations   what a given partition breaks
"""

from collections.abc import Sequence
from functools import cached_property

from ..errors import NoPartitionError
from ..results import Violation
from .blocks import Blocks, blocks_of
from .demands import fewest_clusters
from .obstacles import check_possible
from .reading import Given
from .violations import nearest_miss, violations

__all__ = ["Blocks", "Constraints", "fewest_clusters"]


class Constraints(Given):
    """The size bounds and other constraints of `n_rows` rows. The keywords are `Problem`'s."""

    @cached_property
    def blocks(self) -> Blocks | None:
        """None if nothing but sizes is bound."""
        return blocks_of(self) if self.go_beyond_sizes else None

    def check_possible(self) -> None:
        """Raise `InfeasibleError` if we can prove that no partition meets the constraints."""
        if self.blocks is not None:
            check_possible(self, self.blocks)

    def violations(self, labels: Sequence[int]) -> list[Violation]:
        """All that `labels` break. −1 leaves a row out."""
        return list(violations(self, labels))

    def check_found(self, labels: Sequence[int]) -> None:
        """Raise `NoPartitionError` if the best that a search found breaks a constraint."""
        if self.blocks is not None and (broken := self.violations(labels)):
            error = NoPartitionError.of("{0}", nearest_miss(broken))
            error.labels, error.violations = labels, broken
            raise error

    def loads(self, labels: Sequence[int]) -> list[float]:
        """Each cluster's summed demand: the exact sum, rounded once."""
        if self.demands is None:
            return [0.0] * self.n_clusters
        return [self.demands.as_float(load) for load in self.demands.loads(labels)]
