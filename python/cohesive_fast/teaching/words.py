"""Small pieces of text that both `explain` and `audit` need."""

from cohesive_ref.errors import InputError

METHODS = ("tabu", "iterated", "regional")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def require_method(method: object) -> None:
    if method is not None and method not in METHODS:
        raise InputError.of("{method} must be one of {0}; got {1!r}", ", ".join(METHODS), method)
