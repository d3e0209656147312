"""Quotas as the searches take them, the proofs that they cannot be met, and what breaks them.

A quota is no resource: its bounds move with the cluster's size, and a table of rows by classes
would not fit for a column with thousands of values.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ...errors import Argument, Cluster, Message, Rows
from ...messages import counted
from ...results import Violation
from . import shares
from .classes import NO_CLASS, ClassColumn, Quota

if TYPE_CHECKING:
    from .specification import Specification

Profile = list[tuple[int, int]]  # the classes of a block, ascending, each with its rows there


@dataclass(frozen=True)
class Quotas:
    """The classes of all columns and strata, numbered as one. The binding reads these by name."""

    profile_of: list[int]  # by block
    profiles: list[Profile]
    rule_of: list[int]  # by class
    rules: list[Quota]
    profile_strata: list[int]
    class_strata: list[int]

    @property
    def span_strata(self) -> bool:
        return len({*self.profile_strata, *self.class_strata}) > 1

    def of_block(self, u: int) -> Profile:
        return self.profiles[self.profile_of[u]]

    def bounds(self, size: int) -> list[tuple[int, int]]:
        """By class, for a cluster of this size."""
        by_rule = [rule.bounds(size) for rule in self.rules]
        return [by_rule[r] for r in self.rule_of]

    def among(self, blocks: list[int], n_rows: int) -> Quotas:
        """For `blocks`. A class of their strata that they lack stays if a cluster may need it."""
        kept = sorted({self.profile_of[u] for u in blocks})
        present = {c for p in kept for c, _ in self.profiles[p]}
        strata, bounds = {self.profile_strata[p] for p in kept}, self.bounds(n_rows)
        classes = [
            c
            for c, home in enumerate(self.class_strata)
            if c in present or (home in strata and bounds[c][0] > 0)
        ]
        rules = sorted({self.rule_of[c] for c in classes})
        profile, number, rule = ({x: i for i, x in enumerate(xs)} for xs in (kept, classes, rules))
        return Quotas(
            profile_of=[profile[self.profile_of[u]] for u in blocks],
            profiles=[[(number[c], count) for c, count in self.profiles[p]] for p in kept],
            rule_of=[rule[self.rule_of[c]] for c in classes],
            rules=[self.rules[r] for r in rules],
            profile_strata=[self.profile_strata[p] for p in kept],
            class_strata=[self.class_strata[c] for c in classes],
        )


def quotas_of(spec: Specification, block_of: list[int]) -> Quotas | None:
    """None if no class is bounded."""
    numbers: dict[tuple[int, int, int], int] = {}  # by column, stratum and code
    rules: dict[Quota, int] = {}
    rule_of = []
    for i, column in enumerate(spec.classes):
        for stratum, code in column.cells:
            if (rule := column.rule(code, stratum)) != Quota():
                numbers[i, stratum, code] = len(numbers)
                rule_of.append(rules.setdefault(rule, len(rules)))
    if not numbers:
        return None
    strata = spec.strata.codes if spec.strata else [0] * spec.n_rows
    keys = list(zip(strata, *(column.codes for column in spec.classes), strict=True))
    by_block: list[tuple[tuple[int, ...], ...]] = list(zip(keys, strict=True))
    if spec.must_link:
        members = defaultdict(list)
        for u, key in zip(block_of, keys, strict=True):
            members[u].append(key)
        by_block = [tuple(sorted(rows)) for rows in members.values()]

    profiles: dict[tuple[int, tuple[tuple[int, int], ...]], int] = {}
    profile_of = {}
    for rows in dict.fromkeys(by_block):
        cells = ((i, stratum, code) for stratum, *codes in rows for i, code in enumerate(codes))
        counts = Counter(numbers[cell] for cell in cells if cell in numbers)
        profile = rows[0][0], tuple(sorted(counts.items()))
        profile_of[rows] = profiles.setdefault(profile, len(profiles))
    return Quotas(
        profile_of=[profile_of[rows] for rows in by_block],
        profiles=[list(counts) for _, counts in profiles],
        rule_of=rule_of,
        rules=list(rules),
        profile_strata=[stratum for stratum, _ in profiles],
        class_strata=[stratum for _, stratum, _ in numbers],
    )


def _source(column: ClassColumn, rule: Quota, size: int, is_upper: bool) -> Argument:
    """The argument that sets a bound at this size."""
    name, stated = ("quota_min", "quota_max")[is_upper], replace(rule, proportion=None)
    if name in column.stated and stated.bounds(size)[is_upper] == rule.bounds(size)[is_upper]:
        return Argument(name)
    return Argument("quota_tolerance" if "quota_tolerance" in column.stated else "classes")


def violations(spec: Specification, labels: Sequence[int]) -> Iterator[Violation]:
    """A cluster that mixes strata is judged by that of its last row."""
    sizes = Counter(labels)
    cluster_strata = dict(zip(labels, spec.strata.codes, strict=True)) if spec.strata else {}
    largest = max(sizes.values())
    for column in spec.classes:
        counts, rules = column.counts(labels), {}
        needed = defaultdict(set)  # by stratum: the classes that a cluster may not lack
        for stratum, code in column.cells:
            rules[stratum, code] = rule = column.rule(code, stratum)
            if rule.bounds(largest)[0] > 0:
                needed[stratum].add(code)
        always = column.codes_with_minimum()
        cells = {(s, code) for s, code in counts if s >= 0 and code != NO_CLASS}
        for s in range(spec.n_clusters):
            cells.update((s, code) for code in (*needed[cluster_strata.get(s, 0)], *always))
        for s, code in sorted(cells):
            stratum, count = cluster_strata.get(s, 0), counts[s, code]
            rule = rules.get((stratum, code)) or column.rule(code, stratum)
            lower, upper = rule.bounds(sizes[s])
            if not lower <= count <= upper:
                is_over = count > upper
                message = Message.of(
                    "{0} has {1} with {2} among its {3}, but {4} {5}",
                    *(Cluster(s), counted(count, "row"), column.text(code), sizes[s]),
                    _source(column, rule, sizes[s], is_over),
                    f"allows at most {upper}" if is_over else f"needs at least {lower}",
                )
                yield Violation("quota", s, (), message)
    yield from shares.violations(spec, labels)


def proofs(
    spec: Specification, held: dict[int, list[int]], linked: list[list[int]]
) -> Iterator[Message]:
    """`held` is each cluster's pinned rows, and `linked` the blocks of several rows."""
    for column in spec.classes:
        if column.stated.keys() - {"quota_tolerance"}:  # proportions alone can always be met
            yield from _totals(spec, column)
            yield from _sizes(spec, column)
        yield from _crowding(spec, column, held, linked)


def _totals(spec: Specification, column: ClassColumn) -> Iterator[Message]:
    """A class has too few rows or too many. Under strata, a stratum has one cluster at least."""
    smallest, largest, k = Counter(spec.size_min), Counter(spec.largest_sizes), spec.n_clusters
    always = column.codes_with_minimum()
    lacking = ((g, code) for g in range(len(column.strata_sizes)) for code in always)
    for stratum, code in (cell for cells in (lacking, column.cells) for cell in cells):
        rule, total = column.rule(code, stratum), column.cells[stratum, code]
        kept = column.strata_sizes[stratum] - spec.n_outliers
        if kept <= 0:  # the stratum may be left out as a whole
            continue
        fewest, most = Quota(0, kept, rule.share_min, rule.share_max).bounds(kept)
        where = f"{counted(k, 'cluster')} of {kept} rows in all"
        if spec.strata:
            fewest = max(fewest, rule.count_min)
            where = f"the {counted(kept, 'row')} of {spec.strata.text(stratum)}"
        else:
            fewest = max(fewest, sum(m * rule.bounds(size)[0] for size, m in smallest.items()))
            most = min(most, sum(m * rule.bounds(size)[1] for size, m in largest.items()))
        if total < fewest:
            yield Message.of(
                "{quota_min} needs {0} with {1} for {2}, but there {3}; lower it{4}",
                *(counted(fewest, "row"), column.text(code), where),
                f"are {total}" if total != 1 else "is 1",
                Message.of(" or {n_clusters}" if rule.count_min and not spec.strata else ""),
            )
        if total - spec.n_outliers > most:
            yield Message.of(
                "{quota_max} allows {0} with {1} in {2}, but there {3}; raise it{4}",
                *(counted(most, "row"), column.text(code), where),
                f"are {total}" if total != 1 else "is 1",
                Message.of(" or {n_clusters}" if rule.count_max < kept else ""),
            )


def _sizes(spec: Specification, column: ClassColumn) -> Iterator[Message]:
    """At no size that a cluster may have can it meet all the stated quotas of a column."""
    rules = Counter(replace(column.rule(c), proportion=None) for c in range(len(column.values)))
    unclassed = spec.n_rows - sum(column.totals)

    def fault(size: int) -> Message | None:
        bounds = [(rule, *rule.bounds(size), m) for rule, m in rules.items()]
        if (needed := sum(m * lower for _, lower, _, m in bounds)) > size:
            return Message.of("{quota_min} needs {0} over all classes", counted(needed, "row"))
        for rule, lower, upper, _ in bounds:
            if lower > upper:
                codes = range(len(column.values))
                code = next(c for c in codes if replace(column.rule(c), proportion=None) == rule)
                return Message.of(
                    "{quota_min} needs {0} with {1}, and {quota_max} allows {2}",
                    *(counted(lower, "row"), column.text(code), upper),
                )
        if (allowed := unclassed + sum(m * upper for _, _, upper, m in bounds)) < size:
            return Message.of("{quota_max} allows {0} over all classes", counted(allowed, "row"))
        return None

    for smallest, largest in dict.fromkeys(zip(spec.size_min, spec.largest_sizes, strict=True)):
        if all(map(fault, range(smallest, largest + 1))):
            yield Message.of(
                "no cluster of {0} rows can meet the quotas: at {1}, {2}; change them, or "
                "{size_min} and {size_max}",
                smallest if smallest == largest else f"{smallest} to {largest}",
                *(counted(largest, "row"), fault(largest)),
            )


def _crowding(
    spec: Specification, column: ClassColumn, held: dict[int, list[int]], linked: list[list[int]]
) -> Iterator[Message]:
    """Rows that must share a cluster have more of a class than the largest may hold."""
    sizes = spec.largest_sizes
    groups = [("pinned", rows, sizes[s]) for s, rows in held.items()]
    if not spec.n_outliers:
        largest = max(sizes)
        groups += [("must_link", rows, largest) for rows in linked]
    for name, rows, size in groups:
        stratum = spec.strata.codes[rows[0]] if spec.strata else 0
        for code, count in Counter(column.codes[t] for t in rows).items():
            if code != NO_CLASS and count > (most := column.rule(code, stratum).bounds(size)[1]):
                yield Message.of(
                    "{0} keeps {1} together, {2} with {3}, but {4} allows {5} in a cluster of {6}; "
                    "part them, or widen the quota",
                    Argument(name),
                    Rows([t for t in rows if column.codes[t] == code]),
                    *(count, column.text(code)),
                    *(_source(column, column.rule(code, stratum), size, True), most, size),
                )
