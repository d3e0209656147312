"""Size-bounded clustering for production: the Rust twin of `cohesive_ref`, and an estimator."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cohesive_ref import (
        Evaluation,
        InfeasibleError,
        InputError,
        Move,
        NoPartitionError,
        SearchResult,
        TooLargeError,
        Violation,
    )

    from .estimator import CohesiveClustering, choose_k
    from .quantized import quantized_search
    from .running import Progress, vector_paths
    from .twin import Problem, evaluate, iterated_search, move_value, regional_search, tabu_search

__all__ = [
    "CohesiveClustering",
    "Evaluation",
    "InfeasibleError",
    "InputError",
    "Move",
    "NoPartitionError",
    "Problem",
    "Progress",
    "SearchResult",
    "TooLargeError",
    "Violation",
    "choose_k",
    "evaluate",
    "iterated_search",
    "move_value",
    "quantized_search",
    "regional_search",
    "tabu_search",
    "vector_paths",
]

# Each name loads on first use, so that `cohesive --help` waits for neither NumPy nor scikit-learn.
_HOMES = {
    "cohesive_ref": (
        "Evaluation",
        "InfeasibleError",
        "InputError",
        "Move",
        "NoPartitionError",
        "SearchResult",
        "TooLargeError",
        "Violation",
    ),
    ".estimator": ("CohesiveClustering", "choose_k"),
    ".quantized": ("quantized_search",),
    ".running": ("Progress", "vector_paths"),
    ".twin": (
        "Problem",
        "evaluate",
        "iterated_search",
        "move_value",
        "regional_search",
        "tabu_search",
    ),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = value = getattr(import_module(home, __name__), name)
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
