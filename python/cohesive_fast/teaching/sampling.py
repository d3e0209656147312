"""The problem that a fit would pose, on a sample small enough for the reference."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from cohesive_fast.model import Clusterer, pose
from cohesive_fast.model.arrays import Floats
from cohesive_fast.model.constraints.bounds import Bounds
from cohesive_fast.model.constraints.specification import PER_ROW
from cohesive_fast.model.sampling import sample
from cohesive_fast.model.settings import require_count
from cohesive_ref.errors import (
    Column,
    InfeasibleError,
    InputError,
    Message,
    NoPartitionError,
    Row,
    Rows,
)
from cohesive_ref.messages import Part
from cohesive_ref.statement import checks
from cohesive_ref.statement.constraints.connectivity import Graph

from .preferences import preferences_within

SampleSize = int | Literal["auto"] | None

# The arguments of `fit`, as against the estimator's parameters.
_PER_ROW = ("sample_weight", *PER_ROW)
_BEYOND_PAPER = (*_PER_ROW, "centers", "max_radius", "max_diameter", "earlier")

# Seeding dominates: k·n² scores, each costing about as much as 12 + d attributes. This many
# take the reference a few seconds.
_SEEDING_BUDGET = 9_000_000
_MOST_CONSTRAINED = 100  # rows; under constraints, they cost as much as three times as many
_MOST_CLUSTERS = 100
_ROWS_PER_CLUSTER = 3


def is_constrained(given: dict[str, Any]) -> bool:
    """Whether these keywords ask for more than bounds on the sizes, and so more than the paper."""
    stated = given.get("n_outliers") or given.get("maximize") or given.get("n_clusters") == "free"
    return bool(stated) or any(given.get(name) is not None for name in _BEYOND_PAPER)


@dataclass(frozen=True)
class SampledProblem:
    """The keywords of either twin's `Problem`, and which rows of X it holds."""

    arguments: dict[str, Any]
    rows: list[int]
    notes: list[Message] = field(default_factory=list)

    @property
    def constrained(self) -> bool:
        return is_constrained(self.arguments)

    def renumbered(self, message: Message) -> Message:
        """A twin counts rows within the sample; the caller counts them in X."""
        return Message(tuple(map(self._renumbered, message.parts)))

    def _renumbered(self, part: Part) -> Part:
        match part:
            case Row(number):
                return Row(self.rows[number])
            case Rows(numbers):
                return Rows([self.rows[number] for number in numbers])
            case Column(number) if _is_square(self.arguments):
                return Column(self.rows[number])
        return part

    @contextmanager
    def renumbering_errors(self) -> Iterator[None]:
        try:
            yield
        except (InfeasibleError, NoPartitionError) as error:
            advice = Message.of("; that is in a sample, so try a larger {sample_size}")
            message = self.renumbered(error.message)
            raise type(error).of("{0}{1}", message, advice if self.notes else "") from None
        except InputError as error:
            raise type(error).of("{0}", self.renumbered(error.message)) from None


def sample_problem(
    X: Any, parameters: dict[str, Any], sample_size: SampleSize, most: int, seed: int
) -> SampledProblem:
    """Some rows, scaled as the whole of X is. `parameters` are the estimator's and its fit's.

    "auto" takes up to `most` rows: fewer if the reference would be slow, but a few per cluster.
    """
    checks.unsigned("seed", seed)
    given = {name: parameters[name] for name in _PER_ROW if name in parameters}
    estimator = Clusterer(**{n: v for n, v in parameters.items() if n not in given})
    whole = pose(estimator, X, **given)
    if whole["n_clusters"] == "free":
        return _free_sample(whole, sample_size, seed)
    whole.setdefault("size_max", [len(whole["data"])] * whole["n_clusters"])
    n_rows, k = len(whole["data"]), whole["n_clusters"]
    size = _default_size(whole, most) if sample_size == "auto" else sample_size
    if size is not None:
        require_count("sample_size", size, least=1)
    if size is None or size >= n_rows:
        return SampledProblem(whole, list(range(n_rows)))
    if size < k:
        raise InputError.of(
            "{sample_size} {0} is too few rows for {n_clusters} {1}; raise it", size, k
        )
    rows = _sample_rows(whole, size, seed)
    note = Message.of(
        "This takes a {2} sample of {0:,} of the {1:,} rows, with the bounds in proportion. "
        "{sample_size} changes that.",
        size,
        n_rows,
        "random" if whole.get("connectivity") is None else "connected",
    )
    return SampledProblem(_restricted(whole, rows), rows, [note])


def _free_sample(whole: dict[str, Any], sample_size: SampleSize, seed: int) -> SampledProblem:
    """With a free number of clusters, the bounds hold for a sample as they are."""
    n_rows, size = len(whole["data"]), _MOST_CONSTRAINED if sample_size == "auto" else sample_size
    if size is not None:
        require_count("sample_size", size, least=1)
    if size is None or size >= n_rows:
        return SampledProblem(whole, list(range(n_rows)))
    rows = _sample_rows(whole, size, seed)
    part = _rows_within(whole, rows)
    if (demands := whole.get("demands")) is not None:
        part["demands"] = _cells_within(demands, rows)
    note = "This takes a random sample of {0:,} of the {1:,} rows. {sample_size} changes that."
    return SampledProblem(part, rows, [Message.of(note, size, n_rows)])


def _default_size(whole: dict[str, Any], most: int) -> int:
    k = whole["n_clusters"]
    if k > _MOST_CLUSTERS:
        raise InputError.of(
            "the reference is very slow above {0} clusters; lower {n_clusters}, or pass "
            "{sample_size} to accept the wait",
            _MOST_CLUSTERS,
        )
    if is_constrained(whole):
        most = min(most, _MOST_CONSTRAINED)
    work = k * (12 + (0 if whole["metric"] == "precomputed" else whole["data"].shape[1]))
    size: int = max(min(most, math.isqrt(_SEEDING_BUDGET // work)), _ROWS_PER_CLUSTER * k)
    return size


def _is_square(whole: dict[str, Any]) -> bool:
    """Whether the data has a column for each row, and not one for each attribute or centre."""
    return whole["metric"] == "precomputed" and not isinstance(whole.get("centers"), str)


def _center_rows(whole: dict[str, Any]) -> list[int]:
    """With precomputed scores, fixed centres are rows."""
    by_row = _is_square(whole) and whole.get("centers") is not None
    return list(map(int, whole["centers"])) if by_row else []


def _sample_rows(whole: dict[str, Any], size: int, seed: int) -> list[int]:
    needed = set(_center_rows(whole))
    if whole.get("connectivity") is not None:
        return _connected_rows(whole, size, sorted(needed), seed)
    others = [t for t in range(len(whole["data"])) if t not in needed]
    drawn = sample(len(others), size - len(needed), seed).tolist()
    return sorted([*needed, *(others[n] for n in drawn)])


def _connected_rows(whole: dict[str, Any], size: int, needed: list[int], seed: int) -> list[int]:
    """The rows that a breadth-first search reaches first, from the centres or from a random row."""
    graph = Graph(whole["connectivity"], len(whole["data"]))
    largest = graph.components[0]
    reached = needed or [largest[int(sample(len(largest), 1, seed)[0])]]
    seen, spare = set(reached), (t for rows in graph.components for t in rows)
    for place in range(size):
        if place == len(reached):
            reached.append(next(t for t in spare if t not in seen))
        seen.add(reached[place])
        reached += (new := [t for t in graph.neighbours[reached[place]] if t not in seen])
        seen.update(new)
    return sorted(reached[:size])


def _restricted(whole: dict[str, Any], rows: list[int]) -> dict[str, Any]:
    data, k = whole["data"], whole["n_clusters"]
    part = _rows_within(whole, rows)
    for name, rounded in (("quota_min", math.floor), ("quota_max", math.ceil)):
        if name in part:
            part[name] = _scaled_counts(part[name], len(rows) / len(data), rounded)
    n_out = whole.get("n_outliers", 0)
    if n_out:
        part["n_outliers"] = min(-(-n_out * len(rows) // len(data)), len(rows) - k)
    stated = Bounds(np.array(whole["size_min"]), np.array(whole["size_max"]))
    bounds = stated.shrunk(len(data) - n_out, len(rows) - part.get("n_outliers", 0))
    lower = np.minimum(bounds.lower, stated.lower)  # a fixed centre may have no rows
    part |= {"size_min": lower.tolist(), "size_max": bounds.upper.tolist()}
    if centers := _center_rows(whole):
        part["centers"] = list(map(rows.index, centers))
    if whole.get("demands") is not None:
        part |= _demands_within(whole, rows)
    return part


def _rows_within(whole: dict[str, Any], rows: list[int]) -> dict[str, Any]:
    """The data, and what is stated row by row except the demands."""
    data = whole["data"]
    part = whole | preferences_within(whole, rows)
    part["data"] = data[np.ix_(rows, rows)] if _is_square(whole) else data[rows]
    if whole.get("sample_weight") is not None:
        weights = np.asarray(whole["sample_weight"])[rows]
        part["sample_weight"] = weights if weights.any() else None
    for name in ("must_link", "cannot_link", "connectivity"):
        if whole.get(name) is not None:
            part[name] = _groups_within(whole[name], rows)
    if whole.get("pinned") is not None:
        part["pinned"] = [int(whole["pinned"][t]) for t in rows]
    for name in {"classes", "strata", "keep_whole", "earlier", "moved_by"} & whole.keys():
        part[name] = _cells_within(whole[name], rows)
    if "shares" in whole:
        columns = whole["shares"].items()
        part["shares"] = {name: [_cells_within(c, rows) for c in pair] for name, pair in columns}
    for name in {"quota_min", "quota_max"} & whole.keys():
        part[name] = _quotas_within(whole[name], part.get("classes", {}))
    return part


def _cells_within(columns: Any, rows: list[int]) -> Any:
    if isinstance(columns, Mapping):
        return {name: _cells_within(column, rows) for name, column in columns.items()}
    return [columns[t] for t in rows]


def _quotas_within(quotas: Any, classes: Any) -> Any:
    """Without the classes that the sample lacks."""
    if not isinstance(quotas, Mapping):
        return quotas
    if isinstance(classes, Mapping):
        return {
            name: _quotas_within(bounds, classes.get(name, ())) for name, bounds in quotas.items()
        }
    return {value: bound for value, bound in quotas.items() if value in classes}


def _scaled_counts(quotas: Any, share: float, rounded: Callable[[float], int]) -> Any:
    if isinstance(quotas, Mapping):
        return {key: _scaled_counts(bound, share, rounded) for key, bound in quotas.items()}
    return rounded(quotas * share) if isinstance(quotas, int) else quotas


def _groups_within(groups: Sequence[Sequence[int]], rows: list[int]) -> list[list[int]]:
    place = {t: n for n, t in enumerate(rows)}
    kept = ([place[t] for t in group if t in place] for group in groups)
    return [group for group in kept if len(group) > 1]


def _demands_within(whole: dict[str, Any], rows: list[int]) -> dict[str, Any]:
    """Bounds in proportion, but wide enough for a greedy packing: few rows divide unevenly."""
    k, by_name = whole["n_clusters"], demands_of(whole)
    everyone = np.array([demands for demands, _, _ in by_name.values()], dtype=np.float64)
    demands, totals = everyone[:, rows], everyone.sum(axis=1, keepdims=True)
    share = demands.sum(axis=1, keepdims=True) / np.where(totals > 0, totals, 1)
    lower = np.array([low for _, low, _ in by_name.values()]) * share
    upper = np.minimum([high for _, _, high in by_name.values()], totals) * share
    # Each demand counts alike in the packing, whatever its unit.
    scales = np.where(totals > 0, totals.max() / np.where(totals > 0, totals, 1), 0)[:, 0]
    loads = np.zeros((len(demands), k))
    for row in np.argsort(-(scales @ demands), kind="stable"):
        loads[:, (scales @ (lower + upper - 2 * loads)).argmax()] += demands[:, row]
    # The twins add decimals exactly, so these rounded sums need a little room.
    lower, upper = np.minimum(lower, loads * (1 - 1e-9)), np.maximum(upper, loads * (1 + 1e-9))
    within = {}
    for argument, values in (("demands", demands), ("demand_min", lower), ("demand_max", upper)):
        given, named = whole.get(argument), dict(zip(by_name, values.tolist(), strict=True))
        if isinstance(given, Mapping):
            within[argument] = {name: named[name] for name in given}
        elif given is not None:
            [within[argument]] = named.values()
    return within


def demands_of(arguments: dict[str, Any]) -> dict[str, tuple[Floats, Floats, Floats]]:
    """By name, each row's demand and each cluster's lower and upper bound."""
    given, k = arguments.get("demands"), arguments["n_clusters"]
    if given is None:
        return {}

    def bound(argument: str, name: str, default: float) -> Floats:
        stated = arguments.get(argument)
        stated = stated.get(name) if isinstance(stated, Mapping) else stated
        return np.full(k, default if stated is None else stated, dtype=np.float64)

    return {
        name: (
            np.array(demands, dtype=np.float64),
            bound("demand_min", name, 0.0),
            bound("demand_max", name, np.inf),
        )
        for name, demands in (given if isinstance(given, Mapping) else {"demand": given}).items()
    }
