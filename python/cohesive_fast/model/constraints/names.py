"""Names of clusters and rows match whatever their case and spacing."""

from collections import Counter
from collections.abc import Callable, Sequence

from ..space.categories import Value


def finder(names: Sequence[Value]) -> Callable[[Value], int | None]:
    """A function that gives a name's position, or None unless exactly one of `names` fits best."""
    exact, loose = _positions(list(map(str, names))), _positions(list(map(_folded, names)))
    return lambda name: exact.get(str(name), loose.get(_folded(name)))


def _folded(name: Value) -> str:
    return "".join(str(name).casefold().split())


def _positions(keys: list[str]) -> dict[str, int]:
    counts = Counter(keys)
    return {key: position for position, key in enumerate(keys) if counts[key] == 1}
