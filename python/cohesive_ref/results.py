"""What both twins return."""

from dataclasses import dataclass, field
from typing import Literal

from .messages import Message

MoveKind = Literal["free", "aspiration", "diversification", "descent", "kick", "region"]


@dataclass(frozen=True, slots=True)
class Move:
    """One element changing cluster, and the change in the objective (2.25).

    `kind` says why the search made the move. In `tabu_search`, `step` is the inner iteration
    (for a diversification, the one before it) and every move keeps the bounds. In our
    searches, moves that share a `step` belong together, and all constraints hold after the last
    of them. A `source` or `target` of −1 stands for the elements left out.
    """

    element: int
    source: int
    target: int
    delta: float
    step: int
    kind: MoveKind


ViolationKind = Literal[
    "size",
    "demand",
    "quota",
    "strata",
    "must_link",
    "cannot_link",
    "pinned",
    "n_outliers",
    "max_radius",
    "max_diameter",
    "connectivity",
    "costs",
    "max_moved",
    "max_objective",
]


@dataclass(frozen=True)
class Violation:
    """A constraint that a partition breaks, with the cluster, if one, and the rows at fault."""

    kind: ViolationKind
    cluster: int | None
    rows: tuple[int, ...]
    message: Message = field(repr=False)

    def __str__(self) -> str:
        return str(self.message)


@dataclass(frozen=True)
class Evaluation:
    """A partition and its worth: `compactness` is Σ FV and `similarity` is Σ VAR.

    `violations` lists the bounds and constraints that it breaks.
    """

    labels: list[int] = field(repr=False)
    sizes: list[int]
    objective: float
    compactness: float
    similarity: float
    violations: list[Violation] = field(
        default_factory=list, kw_only=True, repr=False, compare=False
    )


@dataclass(frozen=True)
class SearchResult(Evaluation):
    """The best partition that a search found, and how it got there.

    `rounds` replays the run when passed as `loop_limit` to `tabu_search`, as `rounds` to
    `iterated_search`, or as `passes` to the other two. `trace` is None unless asked for; it
    starts from `initial_labels`, and covers `steps` steps. `search` names what ran, which the
    constraints decide: "tabu", "iterated", "regional", "exact", "constrained", "connected",
    "groups", "preferences" or "quantized".
    """

    rounds: int
    steps: int
    initial_labels: list[int] = field(repr=False)
    trace: list[Move] | None = field(repr=False)
    search: str = field(default="", kw_only=True)
