"""Choosing the columns that measure something, when the user names none."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from cohesive_fast.tables.cells.scanning import Column
from cohesive_fast.tables.columns import clocks, codes, roles
from cohesive_fast.tables.columns.features import Features
from cohesive_fast.tables.columns.roles import NAMED_ID, Candidate, Role
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.faults import arguments, as_typed
from cohesive_fast.tables.table import Notify, listed, quoted

_MOST_NAMED = 30


def judge_columns(source: Source, names: Sequence[str]) -> dict[str, Role]:
    """Those of `names` that are no measurements, or that may be none."""
    columns = source.reader.columns
    others = set(source.words.values())
    texts = (column for column in columns.values() if not column.is_numeric)
    beside_dates = any(column.written.any() and clocks.holds_dates(column) for column in texts)
    context = codes.Context(source)
    found = {}
    for name in names:
        if reason := source.jobs and source.jobs.why_skipped(name):
            role: Role | None = Role(reason)
        elif name in (source.table.primary_key, source.table.wkt):
            role = Role("polygons" if name == source.table.wkt else "the layer's primary key")
        elif codes.holds_colors(columns[name], source.words[name]):
            role = Role("colours, as red, green and blue")
        elif not columns[name].is_numeric:
            role = Role(_what_text(columns[name].sample))
        else:
            role = _judge_numbers(source, name, others, context, beside_dates)
        if role is not None:
            found[name] = role
    found |= codes.find_copies(source, names, found)
    if source.table.header_row == 0 and not source.table.options.names:
        measured = [name for name in names if name not in found or found[name].used]
        counters = [name for name in measured if codes.counts_up(source, name)]
        if len(counters) < len(measured):
            found |= dict.fromkeys(counters, Role("a count of the rows", doubtful=True))
    # Where rare flags are most of a table, as with one-hot codes, they are what it measures.
    flags = [name for name, role in found.items() if role is roles.RARE_FLAG]
    if len(flags) > len(names) - len(found):
        return {name: role for name, role in found.items() if role is not roles.RARE_FLAG}
    return found


def tell_doubts(found: Mapping[str, Role], used: Sequence[str], notify: Notify) -> None:
    """One line for all doubtful columns, those that were kept and those that were left out."""
    doubts = {name: role for name, role in found.items() if role.doubtful}
    sentences = []
    if kept := [name for name, role in doubts.items() if role.used]:
        flags = as_typed(arguments([("--ignore", name) for name in kept[:_MOST_NAMED]]))
        them = "it" if len(kept) == 1 else "them"
        sentences.append(
            f"Used {_with_reasons(kept, doubts, 'perhaps ')}; to leave {them} out, pass {flags}."
        )
    if left := [name for name, role in doubts.items() if not role.used]:
        every = [*used, *left]
        plain = len(every) <= _MOST_NAMED and not any("," in name for name in every)
        how = "name all the columns to use in --columns"
        how = f"pass --columns {as_typed([','.join(every)])}" if plain else how
        them = "it" if len(left) == 1 else "them"
        sentences.append(f"Left out {_with_reasons(left, doubts)}; to use {them} as well, {how}.")
    if sentences:
        notify(" ".join(sentences))


def _with_reasons(names: list[str], found: Mapping[str, Role], hedge: str = "") -> str:
    """'a', 'b' (codes), 'c' (years)."""
    alike = defaultdict(list)
    for name in names[:_MOST_NAMED]:
        alike[found[name].reason.partition(":")[0].partition(", ")[0]].append(name)
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    groups = (f"{listed(some, _MOST_NAMED)} ({hedge}{gist})" for gist, some in alike.items())
    return ", ".join(groups) + more


def tell_constants(features: Features, notify: Notify) -> None:
    if not (names := features.constant):
        return
    one = len(names) == 1
    flags = as_typed(arguments([("--ignore", name) for name in names[:_MOST_NAMED]]))
    notify(
        f"{listed(names, _MOST_NAMED)} {'is' if one else 'are'} constant, which does not affect "
        f"the clusters, but classify will flag any change as abnormal; {flags} prevents that."
    )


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
    source: Source,
    name: str,
    others: set[tuple[str, ...]],
    context: codes.Context,
    beside_dates: bool,
) -> Role | None:
    numbers = source.numbers(name)
    values = numbers.values[source.records]
    words = roles.without_answer(source.words[name], others)
    candidate = Candidate(
        words, source.reader.columns[name], values[~np.isnan(values)], numbers.unit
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
    role = (
        roles.as_label(candidate)
        or clocks.as_time_of_day(candidate, beside_dates=beside_dates)
        or roles.as_identifier(candidate)
        or clocks.as_date(candidate)
        or clocks.as_clock(candidate)
        or roles.as_numbering(candidate, comes_first=name == next(iter(source.words)))
        or roles.as_category(candidate, others)
        or roles.as_flag_with_gaps(candidate, len(values))
        or roles.as_rare_flag(candidate)
    )
    if role is not None and not role.used:
        return role
    by_values = codes.as_status(candidate) or context.role_of(candidate)
    return by_values or role or codes.as_nominal(candidate)
