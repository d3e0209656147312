"""Fixed centres: read them, and choose the fewest that reach every row."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cohesive_ref.errors import Argument, InputError, Message, Row

from ..arrays import Floats, Ints, Numbers, chunks
from ..fitted import FixedCenters
from ..inputs import as_matrix, column_names, read_table
from ..settings import Settings, is_count, is_listed, is_word
from ..space.categories import plain_value
from ..space.scaling import fit_scaling
from ..space.space import Space
from .tuning import COVER_NODES, EXACT_COVER_PAIRS

DEFAULT_N_CLUSTERS = 8


def space_of_costs(X: Numbers, settings: Settings) -> tuple[Space, Floats]:
    """For `centers="columns"`. The costs keep their units, since no `alpha` weighs them."""
    if settings.metric != "precomputed":
        raise InputError.of(
            '{centers}="columns" takes {X} as the cost of each row at each centre; pass '
            '{metric}="precomputed" with it'
        )
    space = Space("precomputed", fit_scaling(X, None), np.ones(X.shape[1]), score_scale=1.0)
    return space, space.embed(X)


def read_centers(
    settings: Settings, columns: tuple[str, ...], space: Space, *, named: bool
) -> FixedCenters | None:
    given = settings.centers
    if given is None:
        if settings.max_radius is not None:
            raise InputError.of(
                "{max_radius} is the distance from a fixed centre; give {centers}, or limit the "
                "distance between members with {max_diameter}"
            )
        return None
    if settings.order_by is not None:
        raise InputError.of("the clusters take the order of {centers}; leave out {order_by}")
    if are_columns := is_word(given, "columns"):
        names, table = columns if named else None, range(len(columns))
    else:
        names, table = _names_and_points(given, columns, precomputed=space.precomputed)
    if names is not None and len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError.of("{centers} has two centres called {0!r}; rename one", twice)
    points = (
        _row_numbers(table, len(columns)) if space.precomputed else _points(table, columns, space)
    )
    if not settings.counts_clusters and settings.n_clusters not in (
        len(points),
        DEFAULT_N_CLUSTERS,
    ):
        raise InputError.of(
            "{centers} holds {0} centres, but {n_clusters} is {1}; leave out {n_clusters}",
            *(len(points), settings.n_clusters),
        )
    return FixedCenters(points, names, are_columns)


def _names_and_points(
    given: Any, columns: tuple[str, ...], *, precomputed: bool
) -> tuple[tuple[Any, ...] | None, Any]:
    """Names are a mapping's keys, a frame's one column that X lacks, or a pandas index."""
    if isinstance(given, Mapping):
        return tuple(map(plain_value, given)), list(given.values())
    names, own = None, column_names(given)
    if hasattr(given, "iloc") and list(given.index) != list(range(len(given))):
        names = tuple(map(plain_value, given.index))
    if own is not None and not precomputed:
        if set(columns) <= set(own):
            others = [name for name in own if name not in columns]
            if names is None and len(others) == 1:
                names = tuple(map(plain_value, given[others[0]]))
            return names, given[list(columns)]
        if columns != tuple(f"x{p}" for p in range(len(columns))):
            lacking = next(name for name in columns if name not in own)
            raise InputError.of(
                "{centers} lacks the column {0!r}; give it the columns of {X}", lacking
            )
    return names, given


def _row_numbers(given: Any, n_rows: int) -> Ints:
    rows = list(given) if is_listed(given) else []
    if not rows or not all(is_count(row) and 0 <= row < n_rows for row in rows):
        raise InputError.of(
            "with a precomputed matrix, {centers} must list row numbers from 0 to {0}; "
            "got {1!r:.60}",
            *(n_rows - 1, given),
        )
    return np.array(rows, dtype=np.int64)


def _points(given: Any, columns: tuple[str, ...], space: Space) -> Floats:
    def validate(table: Any, *, convert: bool) -> Any:
        table = as_matrix(table, least_rows=1) if convert else table
        if table.shape[1] != len(columns):
            raise InputError.of(
                "each centre needs {0} values, one for each column, and has {1}",
                *(len(columns), table.shape[1]),
            )
        return table

    try:
        table = read_table(given, validate, vocabulary=space.vocabulary)
        space.embed(table.rows)
    except InputError as error:
        # Its rows are not those of X, which a front end would look up.
        parts = (
            f"centre {p.number}" if isinstance(p, Row) else "it" if p == Argument("X") else p
            for p in error.message.parts
        )
        raise InputError.of("{centers} cannot be used: {0}", Message(tuple(parts))) from None
    if table.unseen:
        raise InputError.of(
            "{centers} has the category {0!r}, which no row has; correct it", table.unseen[0]
        )
    return table.rows.astype(np.float64)


def covering_order(
    space: Space, rows: Floats, centers: FixedCenters, radius: float, n_outliers: int, threads: int
) -> tuple[Ints, int]:
    """The centres in the order in which to open them, and how many of them reach the rows.

    The others follow by the number of rows that they reach, for when bounds need more clusters.
    """
    from scipy import sparse

    points, parts = centers.embedded(space), chunks(len(rows), len(centers.points))
    blocks = [
        sparse.csr_array(space.scores(rows[part], points, threads) <= radius) for part in parts
    ]
    reach = sparse.vstack(blocks, format="csr").astype(np.float64)
    chosen = _greedy_cover(reach, n_outliers)
    if not n_outliers and reach.nnz <= EXACT_COVER_PAIRS:
        chosen = min(chosen, _exact_cover(reach) or chosen, key=len)
    by_reach = np.argsort(-(np.ones(len(rows)) @ reach), kind="stable")
    return np.array(list(dict.fromkeys([*chosen, *by_reach.tolist()]))), max(1, len(chosen))


def _greedy_cover(reach: Any, n_outliers: int) -> list[int]:
    """Chvátal's greedy cover, less the centres that later ones made redundant."""
    chosen = np.zeros(reach.shape[1])
    while np.count_nonzero(open_rows := reach @ chosen == 0) > n_outliers:
        gains = open_rows @ reach
        if not gains.any():
            return list(range(len(chosen)))  # the search then names the rows out of reach
        chosen[gains.argmax()] = 1
    for centre in np.flatnonzero(chosen):
        chosen[centre] = 0
        chosen[centre] = np.count_nonzero(reach @ chosen == 0) > n_outliers
    return list(np.flatnonzero(chosen).tolist())


def _exact_cover(reach: Any) -> list[int] | None:
    from scipy.optimize import LinearConstraint, milp

    result = milp(
        np.ones(reach.shape[1]),
        constraints=LinearConstraint(reach, lb=1),
        integrality=1,
        bounds=(0, 1),
        options={"node_limit": COVER_NODES},
    )
    return None if result.x is None else list(np.flatnonzero(result.x > 0.5).tolist())
