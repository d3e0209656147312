"""`audit`: give one problem to both twins, and report whether they agree."""

from dataclasses import dataclass, field
from typing import Any

from cohesive_fast.running import chosen_path, thread_count
from cohesive_fast.text_layout import counted
from cohesive_fast.twin import Problem
from cohesive_ref.errors import Message, Row, Wording
from cohesive_ref.statement import checks

from .comparing import Comparison, Difference, compare, trials
from .methods import METHODS, QUANTIZED, require_method
from .sampling import SampleSize, sample_problem

MOST_ROWS = 300


@dataclass(frozen=True, repr=False)
class Audit:
    """What `audit` returns. It prints as a line per search.

    Attributes
    ----------
    searches : list of Comparison
        For each search, how many moves matched, and the first difference or None.
    rows : list of int
        The rows of X that were searched. A difference counts its elements within these.
    n_clusters, objective : int and str
        Those of the problem.
    vector_path, threads : str and int
        How the Rust twin ran.
    notes : list of Message
        What was chosen on the caller's behalf, such as a sample.
    """

    searches: list[Comparison]
    rows: list[int]
    n_clusters: int
    objective: str
    vector_path: str
    threads: int
    notes: list[Message] = field(default_factory=list)

    @property
    def agree(self) -> bool:
        """Whether the twins agreed, to the bit, in every search."""
        return all(search.difference is None for search in self.searches)

    def lines(self, wording: Wording) -> list[str]:
        """The outcome as text, with the rows named by `wording`."""
        setting = (
            f"{counted(len(self.rows), 'row')}, {counted(self.n_clusters, 'cluster')}, "
            f"{self.objective} objective; the fast engine on the {self.vector_path} path, "
            f"{counted(self.threads, 'thread')}."
        )
        outcomes = (line for search in self.searches for line in self._outcome(search))
        return [setting, *(line.worded(wording) for line in outcomes)]

    def __repr__(self) -> str:
        return "\n".join([*map(str, self.notes), *self.lines(Wording())])

    def _outcome(self, search: Comparison) -> list[Message]:
        lead = f"{search.search.capitalize()}: {counted(search.moves_matched, 'move')} matched"
        if (difference := search.difference) is None:
            agreed = "{0}, as did the start and the result (objective {1:.6g})."
            return [Message.of(agreed, lead, search.objective)]
        return [
            Message.of("{0}, then the twins DIFFER in {1}.", lead, self._place(difference)),
            Message.of("  ref:  {0}", self._shown(difference.what, difference.ref)),
            Message.of("  fast: {0}", self._shown(difference.what, difference.fast)),
        ]

    def _place(self, difference: Difference) -> Message | str:
        if difference.index is None:
            return f"the {difference.what}"
        if difference.what == "move":
            return f"move {difference.index + 1:,}"
        when = "starting" if difference.what == "initial_labels" else "final"
        return Message.of("the {0} cluster of {1}", when, Row(self.rows[difference.index]))

    def _shown(self, what: str, value: Any) -> Message | str:
        if value is None or what != "move":
            return "none" if value is None else str(value)
        move = f"cluster {value.source} -> {value.target}, delta {value.delta!r} ({value.kind})"
        return Message.of("step {0}, {1}, {2}", value.step, Row(self.rows[value.element]), move)


def audit(
    X: Any,
    n_clusters: int | str,
    *,
    method: str | None = None,
    seed: int = 0,
    rounds: int | None = None,
    sample_size: SampleSize = "auto",
    n_jobs: int | None = None,
    **parameters: Any,
) -> Audit:
    """Run the reference and the Rust twin on X, and compare every move with no tolerance.

    Parameters
    ----------
    X, n_clusters
        As for `CohesiveClustering`.
    method : {None, "tabu", "iterated", "regional", "quantized"}
        The one search to compare. By default, all that take the problem.
    seed : int
        The seed of the sample and of the searches.
    rounds : int or None
        The effort of each search. By default, what takes the reference a few seconds.
    sample_size : int, "auto" or None
        The most rows to take: None is all, and "auto" is 300, or fewer with many clusters or
        with constraints.
    n_jobs : int or None
        Threads of the Rust twin.
    **parameters
        The estimator's bounds and scoring, such as `size_min` and `scale`, and the constraints
        of its `fit`, such as `demands`.
    """
    require_method(method, (*METHODS, QUANTIZED))
    path, threads = chosen_path(), thread_count(n_jobs)
    if rounds is not None:
        checks.unsigned("rounds", rounds)
    part = sample_problem(X, parameters | {"n_clusters": n_clusters}, sample_size, MOST_ROWS, seed)
    with part.renumbering_errors():
        found = [compare(t, part.arguments, n_jobs) for t in trials(part, method, seed, rounds)]
    k, objective = part.arguments["n_clusters"], part.arguments["objective"]
    if k == "free":
        k = Problem(**part.arguments).n_clusters
    return Audit(found, part.rows, k, objective, path, threads, part.notes)
