"""Choosing the columns that measure something, when the user names none."""

from collections.abc import Mapping, Sequence

import numpy as np

from cohesive_fast.tables.cells.scanning import Column
from cohesive_fast.tables.columns import clocks, roles
from cohesive_fast.tables.columns.roles import NAMED_ID, Candidate, Role
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.faults import arguments, as_typed
from cohesive_fast.tables.table import Notify, listed, quoted

_MOST_NAMED = 8


def judge_columns(source: Source, names: Sequence[str]) -> dict[str, Role]:
    """Those of `names` that are no measurements, or that may be none."""
    columns = source.reader.columns
    others = set(source.words.values())
    texts = (column for column in columns.values() if not column.is_numeric)
    beside_dates = any(column.written.any() and clocks.holds_dates(column) for column in texts)
    found = {}
    for name in names:
        if reason := source.jobs and source.jobs.why_skipped(name):
            role: Role | None = Role(reason)
        elif not columns[name].is_numeric:
            role = Role(_what_text(columns[name]))
        else:
            role = _judge_numbers(source, name, others, beside_dates)
        if role is not None:
            found[name] = role
    # Where rare flags are most of a table, as with one-hot codes, they are what it measures.
    flags = [name for name, role in found.items() if role is roles.RARE_FLAG]
    if len(flags) > len(names) - len(found):
        return {name: role for name, role in found.items() if role is not roles.RARE_FLAG}
    return found


def tell_doubts(found: Mapping[str, Role], used: Sequence[str], notify: Notify) -> None:
    """One line for the columns that were left out in doubt, and one for those that were kept."""
    doubts = {name: role for name, role in found.items() if role.doubtful}
    if left := [name for name, role in doubts.items() if not role.used]:
        every = [*used, *left]
        plain = len(every) <= 2 * _MOST_NAMED and not any("," in name for name in every)
        flag = f"--columns {as_typed([','.join(every)])}" if plain else "--columns"
        them = "it" if len(left) == 1 else "them"
        notify(f"Left out {_with_reasons(left, doubts)}; to use {them} as well, pass {flag}.")
    if kept := [name for name, role in doubts.items() if role.used]:
        flags = arguments([("--ignore", name) for name in kept[:_MOST_NAMED]])
        notify(
            f"Used {listed(kept, _MOST_NAMED)}, which could be "
            f"{doubts[kept[0]].reason.partition(':')[0]}; if so, pass {as_typed(flags)}."
        )


def _with_reasons(names: list[str], found: Mapping[str, Role]) -> str:
    def gist(name: str) -> str:
        return found[name].reason.partition(":")[0].partition(",")[0]

    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(f"{quoted(name)} ({gist(name)})" for name in names[:_MOST_NAMED]) + more


def _what_text(column: Column) -> str:
    if not column.words.any():
        return "empty"
    if clocks.holds_times_of_day(column):
        return "times of day"
    if clocks.holds_dates(column):
        return "dates or times"
    if column.matches("^(?i:true|false)$")[column.written].all():
        return "true or false"
    mostly = "mostly " if column.number_count else ""
    return f"{mostly}text, such as {quoted(column.first(column.words))}"


def _judge_numbers(
    source: Source, name: str, others: set[tuple[str, ...]], beside_dates: bool
) -> Role | None:
    numbers = source.numbers(name)
    values = numbers.values[source.records]
    candidate = Candidate(
        source.words[name], source.reader.columns[name], values[~np.isnan(values)], numbers.unit
    )
    if not len(candidate.values):
        return None if numbers.strays[source.records].any() else Role("empty")
    if source.jobs and source.jobs.measures(name):
        return source.jobs.as_mostly_unknown(values)
    # An id such as 12B passes for an amount, and one such as 7a for a stray word.
    lettered = numbers.unit or numbers.fault or numbers.strays.any()
    numbered = candidate.words[-1:] in (("no",), ("num",), ("number",))
    named = roles.is_called_identifier(candidate.words) or (numbered and len(candidate.words) > 1)
    if lettered and named and not candidate.column.matches("[.,]").any():
        return Role(NAMED_ID, doubtful=numbered)
    return (
        roles.as_label(candidate)
        or clocks.as_time_of_day(candidate, beside_dates=beside_dates)
        or roles.as_identifier(candidate)
        or clocks.as_date(candidate)
        or clocks.as_clock(candidate)
        or roles.as_numbering(candidate, comes_first=name == next(iter(source.words)))
        or roles.as_category(candidate, others)
        or roles.as_patchy_flag(candidate, len(values))
        or roles.as_rare_flag(candidate)
    )
