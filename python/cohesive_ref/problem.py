"""Section 2.1: the elements, the number of clusters and the bounds on their sizes."""

from collections.abc import Sequence

from .scores import Scores


class Instance:
    """What the paper's algorithm is given. It takes on trust that the bounds can be met:

        1 ≤ LB(s) ≤ UB(s) for each s, and Σ LB(s) ≤ Np ≤ Σ UB(s)

    The package's `Problem` is an instance that checks its arguments, and that can state more.
    """

    def __init__(
        self,
        scores: Scores,
        LB: Sequence[int],
        UB: Sequence[int],
        alpha: Sequence[float] = (0.4, 0.6),
    ) -> None:
        self.scores = scores
        self.Np = scores.n  # the number of elements
        self.Ns = len(LB)  # the number of clusters
        self.LB, self.UB = LB, UB  # the least and the greatest size of each cluster
        self.alpha = tuple(alpha)  # α1 and α2 of (2.10)

    def __repr__(self) -> str:
        return f"<Instance: Np {self.Np}, Ns {self.Ns}, LB {self.LB}, UB {self.UB}, α {self.alpha}>"

    def can_give(self, s: int, size: int) -> bool:
        """May cluster s, now of this size, lose an element?"""
        return size > self.LB[s]

    def can_take(self, s: int, size: int) -> bool:
        """May cluster s, now of this size, gain an element?"""
        return size < self.UB[s]

    def _cluster_weight(self, n: int) -> float:
        """In (2.10) a cluster counts once, whatever its size n. See ruling 27."""
        return 1.0
