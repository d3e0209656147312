"""The searches that `explain` and `audit` can follow."""

from cohesive_ref.errors import InputError

METHODS = ("tabu", "iterated", "regional")


def require_method(method: object) -> None:
    if method is not None and method not in METHODS:
        raise InputError.of("{method} must be one of {0}; got {1!r}", ", ".join(METHODS), method)
