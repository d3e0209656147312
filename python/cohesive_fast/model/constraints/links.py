"""`together` and `apart`: from a label per row to the twins' groups of row numbers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from cohesive_ref.errors import Argument, InputError, Message
from cohesive_ref.statement import checks

from ..settings import restated
from ..space.categories import plain_value

LINKS = {"together": "must_link", "apart": "cannot_link"}
# An array of integers can hold no empty cell, so it has -1 in its place.
_NO_LABEL = (None, "", -1)


def rows_sharing(name: str, labels: Any, n_rows: int) -> list[list[int]]:
    """The rows of each label that more than one has, in the order of their first rows."""
    cells = checks.sequence(name, labels, "labels")
    checks.check_per_row(name, cells, n_rows)
    rows = defaultdict(list)
    for row, cell in enumerate(cells):
        if isinstance(cell, list | tuple) or getattr(cell, "ndim", 0) > 0:
            raise InputError.of(
                "{0} takes one label for each row; give groups of row numbers as {1}, and "
                "several columns as a mapping or a frame",
                *(Argument(name), Argument(LINKS[name])),
            )
        rows[plain_value(cell)].append(row)
    return [group for label, group in rows.items() if len(group) > 1 and label not in _NO_LABEL]


def with_links(per_row: dict[str, Any], n_rows: int) -> dict[str, Any]:
    """The arguments of `fit`, with `together` and `apart` added to the links."""
    merged = {name: value for name, value in per_row.items() if name not in LINKS}
    for name, link in LINKS.items():
        if (given := per_row.get(name)) is None:
            continue
        groups = [] if per_row.get(link) is None else checks.sequence(link, per_row[link], "groups")
        found = (rows_sharing(name, column, n_rows) for column in _columns(given))
        merged[link] = [*groups, *(group for of_column in found for group in of_column)]
    return merged


def _columns(given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        return list(given.values())
    if hasattr(given, "columns"):
        return [given[name] for name in given.columns]
    return list(given.T) if getattr(given, "ndim", 1) == 2 else [given]


@contextmanager
def naming_labels(**links: Any) -> Iterator[None]:
    """The twins know only the links, so their errors are reworded for a caller who gave labels."""
    names = {Argument(link): Argument(name) for name, link in LINKS.items() if links[link] is None}
    try:
        yield
    except InputError as error:
        parts = error.message.parts
        if not any(part in names for part in parts if isinstance(part, Argument)):
            raise
        renamed = (names.get(part, part) if isinstance(part, Argument) else part for part in parts)
        raise restated(error, Message(tuple(renamed))) from None
