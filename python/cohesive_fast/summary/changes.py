"""What changed against an earlier plan: the rows that moved, and each cluster before and after."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cohesive_fast.model.arrays import Floats, Ints
from cohesive_fast.text_layout import counted, shortened
from cohesive_ref.messages import listed
from cohesive_ref.statement.constraints.preferences import ROUNDING

from . import formats
from .checks import Check
from .partition import Partition
from .tables import Section, Table

_KEYS = ("moved_share", "before_after", "from_to", "moved")


def budget(partition: Partition) -> Iterator[Check]:
    """The check of `max_moved`, if that is an amount."""
    most = partition.model.max_moved_
    if most is not None and not isinstance(most, str) and partition.earlier is not None:
        moved, by = _amount_moved(partition), partition.names.moved_by
        what = "rows" if partition.model.moved_by_ is None else by
        met = moved <= most * (1 + ROUNDING)
        if partition.model.moved_by_ is None:
            most = int(most * (1 + ROUNDING))
        asked = f"{what} moved: at most {formats.amount(most)}"
        yield Check("max_moved", asked, f"{formats.amount(moved)} moved", met)


def _amount_moved(partition: Partition) -> float:
    moved, amounts = partition.model.moved_, partition.model.moved_by_
    return float(moved.sum() if amounts is None else amounts[moved].sum())


def sections(partition: Partition) -> Iterator[Section]:
    model, earlier = partition.model, partition.earlier
    json = {"rows_moved": model.n_moved_, "newcomers": model.n_newcomers_}
    if earlier is None:
        # A model from a release before 0.4 has the two counts alone.
        yield Section("replanning", "", json=json | dict.fromkeys(_KEYS))
        return
    amounts = dict(partition.demands)
    if model.moved_by_ is not None:
        amounts.setdefault(partition.names.moved_by, model.moved_by_)
    table, entries = _before_and_after(partition, earlier, amounts)
    json |= {"moved_share": model.moved_share_, "before_after": entries}
    yield Section("replanning", "Before and after", (), table, json)
    yield _from_to(partition, earlier, amounts)
    yield _moved_rows(partition, earlier, amounts)


def headline(partition: Partition) -> str:
    model = partition.model
    moved, new = model.n_moved_, model.n_newcomers_
    old = counted(len(partition.labels) - new, "row")
    text = f"Against the earlier plan, {moved:,} of {old} changed cluster."
    if partition.earlier is not None and moved:
        weighed = dict(partition.demands)
        if model.moved_by_ is not None:
            weighed = {partition.names.moved_by: model.moved_by_} | weighed
        totals = {name: each[partition.earlier >= 0].sum() for name, each in weighed.items()}
        shares = [
            f"{formats.fine_percent(weighed[name][model.moved_].sum() / total)} of {name}"
            for name, total in totals.items()
            if total
        ]
        if closed := list(map(str, model.closed_clusters_ or ())):
            count = int((partition.earlier >= partition.n_clusters).sum())
            has = "has" if len(closed) == 1 else "have"
            text += f" {count:,} of them had to move, as {listed(closed)} {has} closed."
        if shares:
            text += f" The moves come to {listed(shares)}."
    if new:
        text += f" {counted(new, 'new row')} {'was' if new == 1 else 'were'} placed."
    return text


def _before_and_after(
    partition: Partition, earlier: Ints, amounts: dict[str, Floats]
) -> tuple[Table, list[dict[str, Any]]]:
    """A line for each cluster of either plan. The new rows count only after."""
    count = partition.n_clusters + len(partition.model.closed_clusters_ or ())
    moved, labels = partition.model.moved_, partition.labels

    def sums(clusters: Ints, weights: Floats | None = None) -> list[Any]:
        found: list[Any] = np.bincount(clusters + 1, weights, count + 1)[1:].tolist()
        return found

    rows = {
        "rows_before": sums(earlier),
        "rows_out": sums(earlier[moved]),
        "rows_in": sums(labels[moved | (earlier < 0)]),
        "rows_after": sums(labels),
    }
    loads = {name: (sums(earlier, each), sums(labels, each)) for name, each in amounts.items()}
    entries = [
        {"cluster": partition.key(s), "closed": s >= partition.n_clusters}
        | {key: counts[s] for key, counts in rows.items()}
        | {"demands": {n: {"before": b[s], "after": a[s]} for n, (b, a) in loads.items()}}
        for s in range(count)
    ]
    changed = np.add(rows["rows_out"], rows["rows_in"])
    # Where only the first lines are shown, they should be those that changed most.
    order = range(count) if count <= Table.ALWAYS_SHOWN else np.argsort(-changed, kind="stable")
    lines = [
        [
            partition.plan_name(s)
            + f" (was {partition.earlier_name(s)})" * (s in partition.renamed),
            *(f"{counts[s]:,}" for counts in rows.values()),
            *(formats.amount(load[s]) for both in loads.values() for load in both),
        ]
        for s in map(int, order)
    ]
    headings = ["cluster", "rows before", "out", "in", "after"]
    headings += [text for name in loads for text in (f"{shortened(name, 24)} before", "after")]
    return Table(headings, lines, (0,), is_long=True), entries


def _from_to(partition: Partition, earlier: Ints, amounts: dict[str, Floats]) -> Section:
    """The largest flows first, and those of the new rows last."""
    rows = np.flatnonzero(partition.model.moved_ | (earlier < 0))
    ends = np.column_stack([earlier[rows], partition.labels[rows]])
    flows, flow_of, counts = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    sums = {n: np.bincount(flow_of.ravel(), a[rows], len(flows)) for n, a in amounts.items()}
    entries, lines = [], []
    for flow in np.lexsort((-counts, flows[:, 0] < 0)).tolist():
        (old, new), own = flows[flow].tolist(), {n: float(s[flow]) for n, s in sums.items()}
        entry = _ends(partition, old, new) | {"rows": int(counts[flow])}
        entries.append(entry | {"demands": own})
        names = _names(partition, old, new)
        lines.append([*names, f"{counts[flow]:,}", *map(formats.amount, own.values())])
    table = Table(["from", "to", "rows", *amounts], lines, (0, 1), is_long=True) if lines else None
    return Section("from-to", "From which cluster to which", (), table, {"from_to": entries})


def _moved_rows(partition: Partition, earlier: Ints, amounts: dict[str, Floats]) -> Section:
    rows = np.flatnonzero(partition.model.moved_)
    rows = rows[np.lexsort((partition.labels[rows], earlier[rows]))]
    ends = list(zip(earlier[rows].tolist(), partition.labels[rows].tolist(), strict=True))
    entries = [
        row | _ends(partition, old, new)
        for row, (old, new) in zip(partition.row_entries(rows), ends, strict=True)
    ]
    own = [map(formats.amount, each[rows].tolist()) for each in amounts.values()]
    lines = [
        [title, *_names(partition, *both), *cells]
        for title, both, *cells in zip(partition.row_titles(rows), ends, *own, strict=True)
    ]
    table = Table(["moved", "from", "to", *amounts], lines, (0, 1, 2), is_long=True)
    return Section("moved", "Rows that moved", (), table if lines else None, {"moved": entries})


def _ends(partition: Partition, old: int, new: int) -> dict[str, object]:
    ends = {"from": partition.renamed.get(old, partition.key(old)), "to": partition.key(new)}
    if names := partition.names.clusters:
        for key, s in (("from", old), ("to", new)):
            is_renamed = key == "from" and s in partition.renamed
            ends[f"{key}_name"] = names[s] if 0 <= s < len(names) and not is_renamed else ends[key]
    return ends


def _names(partition: Partition, old: int, new: int) -> tuple[str, str]:
    return partition.earlier_name(old), partition.plan_name(new)
