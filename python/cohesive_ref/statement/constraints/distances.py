"""Limits on distance: the proofs that they cannot be met, and what a partition breaks."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ...errors import Cluster, Message, Row, Rows
from ...messages import counted
from ...results import Violation
from .blocks import FREE, Blocks
from .infeasibility import pinned_rows
from .specification import Specification


class Distances(ABC):
    """What each twin measures. No message quotes a score, as a front end has its own units."""

    @abstractmethod
    def far_pairs(self, groups: list[list[int]]) -> list[tuple[int, int, int]]:
        """The number and the two farthest rows of each group that is wider than `max_diameter`."""

    @abstractmethod
    def far_rows(self, labels: list[int] | None) -> list[int]:
        """The rows beyond `max_radius` of their centre or, without `labels`, of every centre."""

    @abstractmethod
    def scattered_rows(self, most: int) -> list[int]:
        """Up to `most` rows, each two of which are more than `max_diameter` apart."""


def proofs(spec: Specification, blocks: Blocks, measure: Distances) -> Iterator[Message]:
    if spec.max_radius is not None:
        if len(far := measure.far_rows(None)) > spec.n_outliers:
            yield Message.of(
                "no centre is within {max_radius} of {0}; raise it, add a centre, or leave {1} "
                "out with {n_outliers}",
                Rows(far),
                counted(len(far), "row"),
            )
        pins = [blocks.pinned[u] for u in blocks.block_of]
        for t in measure.far_rows(pins) if spec.pinned else ():
            yield Message.of(
                "{pinned} holds {0} in {1}, whose centre is beyond {max_radius}; free it, "
                "or raise that",
                *(Row(t), Cluster(pins[t])),
            )
    if spec.max_diameter is not None:
        held = pinned_rows(blocks)
        for i, t, u in measure.far_pairs(list(held.values())):
            yield Message.of(
                "{pinned} holds {0} in {1}, but they are more than {max_diameter} apart; "
                "free one, or raise that",
                *(Rows([t, u]), Cluster(list(held)[i])),
            )
        free = zip(blocks.rows, blocks.pinned, strict=True) if spec.must_link else ()
        linked = [rows for rows, s in free if len(rows) > 1 and s == FREE]
        wide = measure.far_pairs(linked)
        if sum(len(linked[i]) for i, *_ in wide) > spec.n_outliers:
            yield Message.of(
                "{must_link} joins {0}, but they are more than {max_diameter} apart; "
                "drop a link, or raise that",
                Rows(wide[0][1:]),
            )
        places = spec.n_clusters + spec.n_outliers
        if len(rows := measure.scattered_rows(places + 1)) > places:
            yield Message.of(
                "{0}, {1} in all, are each more than {max_diameter} from the others, but "
                "{n_clusters} is {2}; raise either",
                *(Rows(sorted(rows)), len(rows), spec.n_clusters),
            )


def violations(
    spec: Specification, labels: Sequence[int], measure: Distances
) -> Iterator[Violation]:
    """Each cluster's rows beyond the radius, and its farthest pair if that is too far apart."""
    if spec.max_radius is not None:
        beyond = defaultdict(list)
        for t in measure.far_rows(list(labels)):
            beyond[labels[t]].append(t)
        for s, rows in sorted(beyond.items()):
            text = "{0} holds {1}, beyond {max_radius} of its centre"
            yield Violation("max_radius", s, tuple(rows), Message.of(text, Cluster(s), Rows(rows)))
    if spec.max_diameter is not None:
        members: list[list[int]] = [[] for _ in range(spec.n_clusters + 1)]
        for t, s in enumerate(labels):
            members[s].append(t)
        for s, t, u in measure.far_pairs(members[:-1]):
            text = "{0} holds {1}, which are more than {max_diameter} apart"
            yield Violation("max_diameter", s, (t, u), Message.of(text, Cluster(s), Rows([t, u])))
