"""How many preferences a partition meets, which it does not, and what they cost the objective."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cohesive_fast.model import format_number
from cohesive_fast.model.arrays import Floats, Ints
from cohesive_fast.text_layout import counted, shortened
from cohesive_ref.messages import listed
from cohesive_ref.statement.constraints.costs import Costs
from cohesive_ref.statement.constraints.preferences import Affinity, Outcome, Preferences

from . import formats
from .checks import Check, tallied
from .partition import Partition
from .tables import Section, Table

_MOST_RANKS = 5


@dataclass(frozen=True, kw_only=True)
class Stated:
    """What the user said, where the model has only the prices that stand for it."""

    choices: Sequence[tuple[int, int, float]] = ()
    """A row, a cluster, and its rank from 1. The model has them as costs."""
    borders: Ints | None = None
    """Pairs of neighbours. The model has them as affinities."""
    lengths: Floats | None = None
    """Those of the borders, if they count by length."""
    pairs: Sequence[Affinity] = ()
    """Beside borders, the other affinities."""


@dataclass(frozen=True)
class Tally:
    """One kind of preference. `unmet` and `entries` list the same, for people and for scripts."""

    kind: str
    asked: str
    n_met: int
    n_asked: int
    detail: str = ""
    heading: str = ""
    """Of the list of what is unmet."""
    unmet: Table | None = None
    entries: Sequence[Mapping[str, Any]] = ()
    json: Mapping[str, Any] = field(default_factory=dict)

    @property
    def found(self) -> str:
        return f"{self.n_met:,} of {self.n_asked:,}" + (f"; {self.detail}" if self.detail else "")

    def to_json(self) -> dict[str, Any]:
        counts = {"kind": self.kind, "asked": self.asked, "met": self.n_met, "of": self.n_asked}
        return counts | dict(self.json) | {"unmet": list(self.entries)}


def tallies(partition: Partition, stated: Stated) -> list[Tally]:
    found = list(_choices(partition, stated))
    asked = partition.fitted.specification.preferences
    if asked is not None and _has_terms(asked):
        outcome = partition.outcome
        if asked.costs and not stated.choices:
            found += _costs(partition, asked.costs, outcome)
        found += _wishes(partition, asked, outcome)
        found += _pairs(partition, asked.affinities if stated.borders is None else stated.pairs)
        found += _splits(partition, asked, outcome)
    return [*found, *_borders(partition, stated)]


def checks(partition: Partition) -> Iterator[Check]:
    """What is a rule, although it is stated as a price or a budget."""
    model, asked = partition.model, partition.fitted.specification.preferences
    if costs := asked and asked.costs:
        rows = range(len(partition.labels))
        if count := sum(math.inf in costs.options(row, partition.n_clusters) for row in rows):
            n_kept = count - len(partition.outcome.forbidden)
            yield tallied("costs", "rows in a cluster that they may join", n_kept, count)
    if (most := model.settings_.max_loss) is not None and model.loss_ is not None:
        limit = f"objective at most {formats.fine_percent(most)} worse than without preferences"
        met = model.loss_ <= most + 1e-9  # the search sums on a grid
        yield Check("max_loss", limit, f"it is {_worse(model.loss_)}", bool(met))


def price(partition: Partition) -> str:
    """What the preferences, or the few moves, cost in the objective; "" if that is not known."""
    model = partition.model
    if model.loss_ is None or not partition.is_measured or model.objective_ == 0 == model.loss_:
        return ""
    asked = partition.fitted.specification.preferences
    other = "the same fit without preferences"
    if asked and asked.earlier:
        other = "a fit that is free to move every row" + " and has no preferences" * _has_terms(
            asked
        )
    own, plain = (format_number(value, 6) for value in (model.objective_, model.plain_objective_))
    return f"The objective is {_worse(model.loss_)} than that of {other}: {own} against {plain}."


def _has_terms(asked: Preferences) -> bool:
    return bool(set(asked.stated) - {"max_moved", "max_objective"})


def _worse(loss: float) -> str:
    if not math.isfinite(loss):
        return "worse"
    return f"{formats.fine_percent(loss)} worse" if loss > 1e-9 else "no worse"


def sections(partition: Partition, found: Sequence[Tally]) -> Iterator[Section]:
    model = partition.model
    loss = model.loss_ if model.loss_ is not None and math.isfinite(model.loss_) else None
    json = {
        "preferences": [tally.to_json() for tally in found],
        "objective_without_preferences": model.plain_objective_,
        "loss": loss,
    }
    yield Section("preferences", "", json=json)
    for place, tally in enumerate(found):
        if tally.entries:
            text = f"{tally.heading}: {len(tally.entries):,}."
            yield Section(f"unmet{place or ''}", "Preferences not met", [text], tally.unmet)


def _choices(partition: Partition, stated: Stated) -> Iterator[Tally]:
    ranks: dict[int, dict[int, float]] = defaultdict(dict)
    for row, cluster, rank in stated.choices:
        ranks[row][cluster] = rank
    if not ranks:
        return
    labels = partition.labels.tolist()
    got = {row: own.get(labels[row]) for row, own in ranks.items()}
    unmet = [row for row, own in ranks.items() if got[row] != min(own.values())]
    unmet.sort(key=lambda row: (-(got[row] or math.inf), row))
    counts = sorted(Counter(rank for rank in got.values() if rank is not None).items())
    total, n_none = sum(rank * n for rank, n in counts), len(got) - sum(n for _, n in counts)
    later = Counter(got[row] for row in unmet)
    parts = [f"{later[rank]:,} got choice {rank:g}" for rank, _ in counts if later[rank]]
    if len(parts) > _MOST_RANKS:
        parts[_MOST_RANKS - 1 :] = ["others a later one"]
    parts += [f"{n_none:,} got none of theirs"] * bool(n_none)
    firsts = [min(ranks[row], key=ranks[row].__getitem__) for row in unmet]
    lines, entries = [], partition.row_entries(unmet)
    for row, title, first, entry in zip(
        unmet, partition.row_titles(unmet), firsts, entries, strict=True
    ):
        rank_text = "none" if got[row] is None else f"{got[row]:g}"
        lines.append([title, *map(partition.plan_name, (first, labels[row])), rank_text])
        entry |= {"cluster": partition.key(labels[row]), "rank": got[row]}
        entry["first_choice"] = partition.key(first)
    yield Tally(
        "choices",
        "rows that have their first choice",
        len(ranks) - len(unmet),
        len(ranks),
        "; ".join(filter(None, [", ".join(parts), f"the ranks sum to {formats.amount(total)}"])),
        "Rows without their first choice",
        Table(["row", "first choice", "is in", "its rank"], lines, (0, 1, 2), is_long=True),
        entries,
        {
            "by_rank": [{"rank": rank, "rows": count} for rank, count in counts],
            "unranked": n_none,
            "sum_of_ranks": total,
        },
    )


def _costs(partition: Partition, costs: Costs, outcome: Outcome) -> Iterator[Tally]:
    labels, k = partition.labels.tolist(), partition.n_clusters
    # A row whose costs only forbid has no preference.
    asking = {
        t for t in partition.clustered.tolist() if len({*costs.options(t, k)} - {math.inf}) > 1
    }
    if not asking:
        return
    paid = {row: costs.of(row, labels[row]) for row in outcome.dearer if row in asking}
    unmet = sorted(paid, key=lambda row: costs.least(row, k) - paid[row])
    lines, entries = [], partition.row_entries(unmet)
    for row, title, entry in zip(unmet, partition.row_titles(unmet), entries, strict=True):
        cost, least = paid[row] if paid[row] < math.inf else None, costs.least(row, k)
        shown = "forbidden" if cost is None else formats.amount(cost)
        lines.append([title, partition.plan_name(labels[row]), shown, formats.amount(least)])
        entry |= {"cluster": partition.key(labels[row]), "cost": cost, "least_cost": least}
    yield Tally(
        "costs",
        "rows in the cluster that costs them least",
        len(asking) - len(unmet),
        len(asking),
        f"the costs sum to {formats.amount(outcome.costs)}",
        "Rows that would cost less in another cluster",
        Table(["row", "is in", "cost", "least cost"], lines, (0, 1), is_long=True),
        entries,
        {"total_cost": outcome.costs},
    )


def _wishes(partition: Partition, asked: Preferences, outcome: Outcome) -> Iterator[Tally]:
    labels, unmet = partition.labels.tolist(), outcome.alone
    named = {row: own for row, own in enumerate(asked.wishes or ()) if own}
    if not named:
        return
    involved = sorted({*unmet, *(other for row in unmet for other in named[row])})
    titles = dict(zip(involved, partition.row_titles(involved), strict=True))
    lines, entries = [], partition.row_entries(unmet)
    for row, entry in zip(unmet, entries, strict=True):
        others = [f"{titles[t]} in {partition.plan_name(labels[t])}" for t in named[row]]
        lines.append([titles[row], partition.plan_name(labels[row]), listed(others)])
        entry |= {"cluster": partition.key(labels[row]), "named": partition.row_numbers(named[row])}
    yield Tally(
        "wishes",
        "rows with at least one of those that they named",
        len(named) - len(unmet),
        len(named),
        heading="Rows with none of those that they named",
        unmet=Table(["row", "is in", "named"], lines, (0, 1, 2), is_long=True),
        entries=entries,
    )


def _are_together(labels: Ints, pairs: Ints) -> Any:
    first, second = labels[pairs].T
    return (first == second) & (first >= 0)


def _pairs(partition: Partition, affinities: Sequence[Affinity]) -> Iterator[Tally]:
    every = np.array(affinities, dtype=np.float64).reshape(-1, 3)
    for kind, sign, words in (("prefer", 1, "together"), ("avoid", -1, "apart")):
        own = every[sign * every[:, 2] > 0]
        if not len(own):
            continue
        pairs, weights = own[:, :2].astype(np.int64), np.abs(own[:, 2])
        unmet = np.flatnonzero(_are_together(partition.labels, pairs) != (sign > 0))
        unmet = unmet[np.argsort(-weights[unmet], kind="stable")]
        paid, rows = math.fsum(weights[unmet]), pairs[unmet].ravel()
        titles, numbers = partition.row_titles(rows), partition.row_numbers(rows)
        clusters = list(map(partition.plan_name, partition.labels[rows].tolist()))
        lines, entries = [], []
        for first, weight in zip(range(0, len(rows), 2), weights[unmet].tolist(), strict=True):
            cells = [texts[n] for n in (first, first + 1) for texts in (titles, clusters)]
            lines.append([*cells, formats.amount(weight)])
            entries.append({"rows": numbers[first : first + 2], "weight": weight})
        is_weighted = len(unmet) > 0 and bool((weights != 1).any())
        yield Tally(
            kind,
            f"pairs {words} that would rather be so",
            len(own) - len(unmet),
            len(own),
            f"the others weigh {formats.amount(paid)}" * is_weighted,
            f"Pairs that would rather be {words}, but are not",
            Table(["row", "is in", "row", "is in", "weight"], lines, (0, 1, 2, 3), is_long=True),
            entries,
            {"weight_unmet": paid},
        )


def _splits(partition: Partition, asked: Preferences, outcome: Outcome) -> Iterator[Tally]:
    """A unit in three clusters is one split unit, and has two splits."""
    name, amounts = next(iter(partition.demands.items()), ("rows", np.ones(len(partition.labels))))
    members = {(column, unit): rows for column, unit, rows in asked.wholes()}
    for key, labels in asked.keep_whole.items():
        split = [(unit, clusters) for column, unit, clusters in outcome.splits if column == key]
        split.sort(key=lambda each: -len(each[1]))
        n_splits = sum(len(clusters) - 1 for _, clusters in split)
        lines, entries = [], []
        for unit, clusters in split:
            rows = members[key, unit]
            sums = np.bincount(partition.labels[rows] + 1, amounts[rows])[1:]
            clusters = sorted(clusters, key=sums.__getitem__, reverse=True)
            held = [f"{partition.plan_name(s)}: {formats.amount(sums[s])}" for s in clusters]
            lines.append([formats.category(unit), f"{len(clusters):,}", "; ".join(held)])
            entries.append({"value": str(unit), "clusters": list(map(partition.key, clusters))})
        column = shortened(key or "keep_whole", 40)
        yield Tally(
            "keep_whole",
            f"values of {column} kept whole",
            len(labels.values) - len(split),
            len(labels.values),
            counted(n_splits, "split"),
            f"Values of {column} that are split",
            Table([column, "clusters", f"{name} by cluster"], lines, (0, 2), is_long=True),
            entries,
            {"column": key, "splits": n_splits},
        )


def _borders(partition: Partition, stated: Stated) -> Iterator[Tally]:
    """No plan keeps all neighbours together, so those that it parts are not listed."""
    if stated.borders is None:
        return
    parted = ~_are_together(partition.labels, stated.borders)
    count, length = int(parted.sum()), None
    detail = f"{count:,} parted"
    if stated.lengths is not None:
        length = math.fsum(stated.lengths[parted])
        in_km = partition.layer is not None and partition.layer.crs is not None
        detail += f", along borders of length {format_number(length)}{' km' * in_km}"
    yield Tally(
        "borders",
        "pairs of neighbours in one cluster",
        len(parted) - count,
        len(parted),
        detail,
        json={"pairs_parted": count, "border_length": length},
    )
