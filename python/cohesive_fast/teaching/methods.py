"""The searches that `explain` and `audit` can follow."""

from collections.abc import Sequence

from cohesive_ref.errors import InputError

METHODS = ("tabu", "iterated", "regional")
# It has no trace to narrate, so only its result is compared.
QUANTIZED = "quantized"


def require_method(method: object, methods: Sequence[str] = METHODS) -> None:
    if method is not None and method not in methods:
        raise InputError.of("{method} must be one of {0}; got {1!r}", ", ".join(methods), method)
