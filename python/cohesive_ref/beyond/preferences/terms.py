"""What given labels pay under the terms, and the terms of a region."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TypeVar

from ...statement.constraints.preferences import CLOSED, NEW
from ...statement.terms import FORBIDDEN, Terms

T = TypeVar("T")
# The rows in a forbidden cluster, the amount moved, and what is paid under the four terms.
Sums = tuple[int, int, int]


def has_prices(terms: Terms) -> bool:
    """Is any of the four terms in use?"""
    return bool(terms.listed or terms.affinities or terms.wishes or terms.wholes)


def links(terms: Terms) -> Iterator[tuple[int, int]]:
    """Pairs of rows that gain by being together. A whole has two for each of its rows."""
    yield from ((t, u) for t, u, weight in terms.affinities if weight > 0)
    yield from ((t, u) for t, named in enumerate(terms.wishes) for u in named)
    for rows in terms.wholes:
        m = len(rows)
        yield from ((rows[i], rows[(i + step) % m]) for i in range(m) for step in (1, m // 2))


def own(terms: Terms, t: int, s: int) -> Sums:
    """What row t adds to the sums by being in cluster s, whatever the other rows do."""
    cost = dict(terms.listed[t]).get(s, terms.others[t]) if terms.listed else 0
    has_moved = terms.earlier and terms.earlier[t] not in (NEW, s)
    return int(cost == FORBIDDEN), terms.amounts[t] if has_moved else 0, max(cost, 0)


def sums_of(terms: Terms, labels: list[int]) -> Sums:
    forbidden, moved, paid = map(
        sum, zip(*(own(terms, t, s) for t, s in enumerate(labels)), strict=True)
    )
    paid += sum(abs(w) for t, u, w in terms.affinities if (labels[t] == labels[u]) == (w < 0))
    each = ([labels[u] == labels[t] for u in named] for t, named in enumerate(terms.wishes))
    alone = sum(not any(are_together) for are_together in each if are_together)
    splits = sum(len({labels[t] for t in rows}) - 1 for rows in terms.wholes)
    return forbidden, moved, paid + terms.unit * (alone + splits)


def terms_among(terms: Terms, elements: list[int], clusters: list[int]) -> Terms:
    """The terms of a region. They differ from the whole's by a constant, and have no budgets."""
    places = {t: i for i, t in enumerate(elements)}
    numbers = defaultdict(lambda: CLOSED, {s: i for i, s in enumerate(clusters)} | {NEW: NEW})

    def picked(by_row: list[T]) -> list[T]:
        return by_row and [by_row[t] for t in elements]

    wholes = (sorted(places[t] for t in rows if t in places) for rows in terms.wholes)
    return Terms(
        listed=[
            sorted((numbers[s], x) for s, x in row if s in clusters) for row in picked(terms.listed)
        ],
        others=picked(terms.others),
        affinities=[
            (places[t], places[u], w) for t, u, w in terms.affinities if t in places and u in places
        ],
        wishes=[[places[u] for u in named if u in places] for named in picked(terms.wishes)],
        wholes=[rows for rows in wholes if len(rows) > 1],
        unit=terms.unit,
        weight=terms.weight,
        earlier=[numbers[s] for s in picked(terms.earlier)],
        amounts=picked(terms.amounts),
        max_moved=None,
        max_objective=None,
        strata=picked(terms.strata),
    )
