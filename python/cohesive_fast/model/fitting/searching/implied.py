"""Rules that a plan of territories keeps without being told, unless the stated ones forbid it.

Rows at one address share a cluster, and a connected cluster holds its own centre.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cohesive_ref.errors import InfeasibleError, NoPartitionError
from cohesive_ref.statement.constraints import Specification
from cohesive_ref.statement.constraints.preferences import NEW

from ...arrays import Floats, Ints, chunks, groups
from ...space.space import Space
from ..training import Training
from .counting import first_that_works
from .engines import Found, probe, say, search_once


def search_plan(
    training: Training,
    specification: Specification,
    seed: int,
    share: float,
    start: Ints | None = None,
    *,
    optional: bool = False,
) -> Found:
    """`search_once`, with the implied rules."""

    def search(implied: Specification, share: float, start: Ints | None) -> Found:
        found = search_once(training, implied, seed, share, start, optional=optional)
        return (
            found
            if implied is specification
            else replace(found, specification=specification, implied=implied)
        )

    if addresses := _addresses(training, specification):
        with suppress(InfeasibleError, NoPartitionError):
            return search(_linked(specification, addresses), share, start)
        say(training.settings, "the bounds do not let every address stay whole")
        with suppress(NoPartitionError):
            implied, start = _most_addresses(training, specification, addresses, seed, start)
            return search(implied, share, start)
    if not _has_zones(training):
        return search(specification, share, start)
    found = search(specification, share / 2, start)
    if centers_outside(training, found.labels):
        say(training.settings, "giving each centre the row that it stands in")
        pins = dict(sorted((specification.pinned | own_rows(training, found.labels)).items()))
        for begin in (None, found.labels) if start is None else (start,):
            with suppress(InfeasibleError, NoPartitionError):
                again = search_once(
                    training, specification._with(pinned=pins), seed, share, begin, optional=True
                )
                return replace(again, specification=specification, implied=again.specification)
    return found


def place_columns(space: Space) -> list[int]:
    """The two columns that are a place, if there are such and they count."""
    columns = list(space.coordinates or (space.shared if len(space.shared) == 2 else ()))
    return columns if space.weights[columns].any() else []


def _addresses(training: Training, specification: Specification) -> list[list[int]]:
    """The groups of rows at one place that can share a cluster, as far as each shows by itself."""
    columns, demands = place_columns(training.space), specification.demands
    if not (columns and demands) or training.settings.maximize or specification.connectivity:
        return []
    first, second = training.X[:, columns].T
    _, places, counts = np.unique(first + 1j * second, return_inverse=True, return_counts=True)
    shared = np.where(counts > 1, np.cumsum(counts > 1) - 1, -1)[places]
    if shared.max() < 0:
        return []
    parted = set()
    for rows in specification.cannot_link:
        found, repeats = np.unique(shared[rows], return_counts=True)
        parted.update(found[repeats > 1].tolist())
    strata, pinned = specification.strata, specification.pinned
    earlier = specification.preferences and specification.preferences.earlier
    most_rows, most_loads = max(specification.largest_sizes), [max(d.upper) for d in demands]

    def fits(rows: list[int]) -> bool:
        loads = zip(demands, most_loads, strict=True)
        return (
            len(rows) <= most_rows
            and all(sum(demand.values[t] for t in rows) <= most for demand, most in loads)
            and len({pinned[t] for t in rows if t in pinned}) < 2
            and not (earlier and len({earlier[t] for t in rows} - {NEW}) > 1)
            and (strata is None or len({strata.codes[t] for t in rows}) < 2)
        )

    listed = (rows.tolist() for rows in groups(shared, int(shared.max()) + 1))
    return [rows for place, rows in enumerate(listed) if place not in parted and fits(rows)]


def _linked(specification: Specification, addresses: list[list[int]]) -> Specification:
    links = sorted([*specification.must_link, *addresses])
    return specification._with(must_link=links, _links=specification._links | {"must_link": links})


def _most_addresses(
    training: Training,
    specification: Specification,
    addresses: list[list[int]],
    seed: int,
    start: Ints | None,
) -> tuple[Specification, Ints]:
    """Of the addresses that a search splits if it may, free as few of the heaviest as will do."""
    labels = probe(training, specification, seed) if start is None else start
    values = specification.demands[0].values
    ranked = sorted(
        addresses, key=lambda rows: (np.ptp(labels[rows]) == 0, -sum(values[t] for t in rows))
    )
    n_split = sum(len(set(labels[rows])) > 1 for rows in addresses)

    def attempt(n_freed: int, optional: bool) -> tuple[Specification, Ints]:
        linked = _linked(specification, ranked[n_freed:])
        if n_freed == n_split:
            return linked, labels
        return linked, probe(training, linked, seed, labels, optional=True)

    return first_that_works(range(min(1, n_split), n_split + 1), attempt, training.is_out_of_time)


def _has_zones(training: Training) -> bool:
    return bool(training.centers and training.specification.connectivity and training.is_measured)


def centers_outside(training: Training, labels: Ints) -> list[int]:
    """Under connectivity, the clusters whose fixed centre stands in another one."""
    if not _has_zones(training):
        return []
    return sorted(s for row, s in own_rows(training, labels).items() if labels[row] != s)


def own_rows(training: Training, labels: Ints) -> dict[int, int]:
    """The row nearest to each centre that serves any, and that centre. The nearer of two wins.

    Pins say better where a centre stands, so its cluster must have none, and nor must the row.
    """
    assert training.centers is not None
    space, pinned, k = training.space, training.specification.pinned, len(training.centers.points)
    rows, points = training.rows, training.centers.embedded(space)
    if columns := place_columns(space):  # the other columns say nothing of where a centre stands
        space = replace(
            space, weights=np.isin(np.arange(len(space.weights)), columns).astype(float)
        )
        rows, points = space.weighted(training.X), space.weighted(training.centers.points)
    nearest, least = np.zeros(k, dtype=np.int64), np.full(k, np.inf)
    for part in chunks(len(rows), max(k, rows.shape[1])):
        scores: Floats = space.scores(rows[part], points, training.settings.threads)
        nearer = scores.min(axis=0) < least
        nearest[nearer] = part.start + scores.argmin(axis=0)[nearer]
        least = np.minimum(least, scores.min(axis=0))
    wanting = set(labels.tolist()) - set(pinned.values())
    order = np.argsort(least, kind="stable")[::-1].tolist()
    return {int(nearest[s]): s for s in order if s in wanting and nearest[s] not in pinned}
