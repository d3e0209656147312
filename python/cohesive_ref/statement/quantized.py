"""What the quantised search takes: the sum of squares, under bounds on the sizes alone."""

from collections.abc import Sequence
from typing import Any

from ..errors import InputError, Message
from .conflicts import named
from .settings import Statement


def is_sum_of_squares(metric: str, alpha: Sequence[float], objective: str) -> bool:
    return metric in ("sqeuclidean", "cosine") and alpha[1] == 0 and objective == "pooled"


def check_quantizable(
    additions: Sequence[str], metric: str, alpha: Sequence[float], objective: str
) -> None:
    """`additions` are the arguments in use that go beyond bounds on the sizes."""
    if additions:
        raise InputError.of(
            "the quantised search bounds only sizes, and cannot take {0}; "
            "use the iterated or the regional search",
            Message.joined(map(named, additions)),
        )
    if not is_sum_of_squares(metric, alpha, objective):
        raise InputError.of(
            "the quantised search minimises the sum of squares, so it needs {metric} 'sqeuclidean' "
            "or 'cosine', {alpha} (1, 0) and {objective} 'pooled'; got {0!r}, ({1:g}, {2:g}) and "
            "{3!r}",
            *(metric, *alpha, objective),
        )


def check_quantized_search(problem: Statement) -> Any:
    """Returns the problem's rows as they were given."""
    check_quantizable(problem._additions, problem.metric, problem.alpha, problem.objective)
    problem.check_start(None)
    return problem._rows
