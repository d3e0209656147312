"""What a problem states beyond the paper's bounds on size, and which of that cannot be combined."""

from collections.abc import Collection
from typing import Any

from ..errors import Argument, InputError, Message
from .constraints import Specification

PREFERENCES = ["costs", "affinities", "wishes", "keep_whole", "max_moved", "max_objective"]
# Our searches cannot take the first argument together with any of the others. `n_clusters` stands
# for a free number of clusters.
CONFLICTS = [
    ("maximize", ["n_outliers", "centers", "max_diameter", "connectivity"]),
    ("strata", ["centers"]),
    ("n_clusters", ["maximize", "centers", "connectivity"]),
    *((name, ["n_outliers", "n_clusters"]) for name in PREFERENCES),
]
# The connected search takes these pairs all the same, since its moves cannot leave a stratum.
WITH_CONNECTIVITY = [("strata", "centers")]


def additions(
    specification: Specification,
    *,
    sample_weight: Any = None,
    centers: Any = None,
    maximize: bool = False,
    is_free: bool = False,
) -> list[str]:
    """The arguments in use that the paper does not have. With none, only sizes are bounded."""
    stated = {
        "sample_weight": sample_weight is not None,
        "centers": centers is not None,
        **dict.fromkeys(specification._stated, True),
        "maximize": maximize,
        "n_clusters": is_free or specification.is_free,
    }
    return [name for name, is_stated in stated.items() if is_stated]


def check_conflicts(arguments: Collection[str]) -> None:
    """Refuse the first pair of these `additions` that no search takes."""
    for first, others in CONFLICTS:
        for second in others:
            is_taken = "connectivity" in arguments and (first, second) in WITH_CONNECTIVITY
            if first in arguments and second in arguments and not is_taken:
                raise InputError.of(
                    "{0} cannot be combined with {1}; omit one of them", named(first), named(second)
                )


def named(argument: str) -> Message:
    """One of the `additions`, for a message."""
    return Message.of('{0} "free"' if argument == "n_clusters" else "{0}", Argument(argument))
