"""`explain`: run a search of the reference on a few rows, and describe each step."""

from collections.abc import Sequence
from typing import Any

import cohesive_ref
from cohesive_fast.text_layout import counted
from cohesive_ref import Problem
from cohesive_ref.errors import InputError
from cohesive_ref.narration import Story
from cohesive_ref.statement import checks

from .methods import require_method
from .narration import ConstrainedNarrator
from .sampling import SampleSize, is_constrained, sample_problem
from .starts import random_start
from .traces import narrate_trace

MOST_ROWS = 30
ROUNDS = {"tabu": 2, "iterated": 10, "regional": 2}
_MOST_COLUMNS = 12


def explain(
    X: Any,
    n_clusters: int | str,
    *,
    method: str | None = None,
    seed: int = 0,
    rounds: int | None = None,
    patience: int = 4,
    elite: bool = True,
    from_random: bool = False,
    sample_size: SampleSize = "auto",
    names: Sequence[object] | None = None,
    **parameters: Any,
) -> Story:
    """Narrate a search of the reference: the scores, the start, every step and the result.

    Parameters
    ----------
    X, n_clusters
        As for `CohesiveClustering`.
    method : {None, "tabu", "iterated", "regional"}
        By default the paper's "tabu", or "iterated" under constraints that the paper lacks.
    seed : int
        The seed of the sample and of the search.
    rounds : int or None
        Outer loops of "tabu" (2), rounds of "iterated" (10), or passes of "regional" (2).
    patience, elite : int and bool
        `tabu_loop_limit` and `elite` of `tabu_search`.
    from_random : bool
        Start "iterated" or "regional" from a random feasible partition, which leaves more to see.
    sample_size : int, "auto" or None
        The most rows to take: "auto" is 30, or three per cluster; None is all.
    names : sequence or None
        What to call each row of X. By default, its number.
    **parameters
        The estimator's bounds and scoring, such as `size_min` and `scale`, and the constraints
        of its `fit`, such as `demands`. Under "tabu", `objective` is "paper" and `size_min` is 2
        unless they are given.
    """
    require_method(method)
    if parameters.get("maximize") or parameters.get("strata") is not None or n_clusters == "free":
        raise InputError.of(
            'the search under {maximize}, {strata} or {n_clusters}="free" has no narration; '
            "omit those, or compare the twins with audit"
        )
    method = method or ("iterated" if is_constrained(parameters) else "tabu")
    rounds = ROUNDS[method] if rounds is None else checks.unsigned("rounds", rounds)
    patience = checks.unsigned("patience", patience)
    if from_random and method == "tabu":
        raise InputError.of("{from_random} needs {method}='iterated' or {method}='regional'")
    if names is not None and len(names) != len(X):
        raise InputError.of("{names} has {0} entries; give one per row, {1}", len(names), len(X))
    if method == "tabu":
        parameters = {"objective": "paper"} | parameters
    part = sample_problem(X, parameters | {"n_clusters": n_clusters}, sample_size, MOST_ROWS, seed)
    arguments = part.arguments
    if method == "tabu" and parameters.get("size_min") is None:
        arguments = _with_pairs(arguments)
    listed = None if names is None else list(names)  # by position, not by a Series' index
    called = [f"row {t}" if listed is None else str(listed[t]) for t in part.rows]

    with part.renumbering_errors():
        problem = Problem(**arguments)
        narrator = ConstrainedNarrator(problem, called, arguments)
        narrator.say(_setting(X, problem, parameters), depth=0)
        if method == "tabu":
            labels = narrator.tabu_search(seed, rounds, patience, elite)
        else:
            start = random_start(part, seed) if from_random else None
            labels = _narrate_our_search(
                narrator,
                method,
                rounds,
                seed=seed,
                start=start,
                swap_clusters=bool(parameters.get("swap_clusters")),
            )
    return Story(narrator.parts, part.rows, labels, part.notes)


def _narrate_our_search(
    narrator: ConstrainedNarrator, method: str, rounds: int, **options: Any
) -> list[int]:
    problem = narrator.problem
    if method == "regional":
        result = cohesive_ref.regional_search(problem, passes=rounds, trace=True, **options)
    else:
        result = cohesive_ref.iterated_search(problem, rounds=rounds, trace=True, **options)
    narrator.scores()
    narrate_trace(narrator, method, result)
    narrator.result(result.labels)
    return result.labels


def _with_pairs(arguments: dict[str, Any]) -> dict[str, Any]:
    """Lower bounds of 2 where they fit (ruling 3), since (2.10) prices a single element at 0."""
    pairs = [min(2, upper) for upper in arguments["size_max"]]
    return arguments | {"size_min": pairs} if sum(pairs) <= len(arguments["data"]) else arguments


def _setting(X: Any, problem: Problem, parameters: dict[str, Any]) -> str:
    scores = "from the matrix"
    if problem.metric != "precomputed":
        columns = list(map(str, getattr(X, "columns", [])))
        named = 0 < len(columns) <= _MOST_COLUMNS
        scores = (
            f"{parameters.get('metric', 'euclidean')} on "
            f"{', '.join(columns) if named else 'all columns'} "
            f"(scale {parameters.get('scale') or 'none'})"
        )
    if parameters.get("normalize_scores", True):
        scores += ", brought to unit root mean square"
    if problem.row_weights:
        rule = "A row's score" if problem.centres else "A pair's score"
        weight = "its weight" if problem.centres else "the product of the two rows' weights"
        scores += f". {rule} is multiplied by {weight}"
    alpha = ",".join(f"{weight:g}" for weight in parameters.get("alpha", (0.4, 0.6)))
    objective = f"{problem.objective} objective, alpha {alpha}"
    return (
        f"{counted(problem.n_elements, 'row')}, {counted(problem.n_clusters, 'cluster')}, "
        f"{'fixed centres' if problem.centres else objective}. Scores are {scores}."
    )
