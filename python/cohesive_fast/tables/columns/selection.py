"""Choosing a table's features for a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from cohesive_fast.tables.columns.assembly import (
    Chosen,
    Plan,
    assemble,
    category_feature,
    place_features,
)
from cohesive_fast.tables.columns.edge_lists import refuse_edge_list
from cohesive_fast.tables.columns.features import Features, Missing
from cohesive_fast.tables.columns.measurements import judge_columns, tell_constants, tell_doubts
from cohesive_fast.tables.columns.place_choice import locate, tell_location
from cohesive_fast.tables.columns.place_detection import Place, find_places
from cohesive_fast.tables.columns.recall import remember
from cohesive_fast.tables.columns.roles import Role
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.columns.totals import find_total_column, find_totals
from cohesive_fast.tables.columns.vector_features import (
    likely_vectors,
    named_vectors,
    refuse_unread_vectors,
    vector_features,
)
from cohesive_fast.tables.faults import Fault, as_typed
from cohesive_fast.tables.names import find_columns
from cohesive_fast.tables.table import Notify, Table, TableError, listed, quoted

_MOST_NAMED = 12


@np.errstate(over="ignore", invalid="ignore")  # a cell may hold 1e308
def select_features(
    table: Table,
    notify: Notify,
    *,
    columns: Sequence[str] = (),
    ignore: Sequence[str] = (),
    missing: Missing = "error",
    medians: Sequence[float] | None = None,
    reserved: Mapping[str, str] | None = None,
    demand: str | None = None,
    amounts: Sequence[str] = (),
    categories: Sequence[str] = (),
    classes: Sequence[str] = (),
    coordinates: Literal["auto"] | Sequence[str] | None = "auto",
    place_alone: bool = False,
    may_be_empty: bool = False,
) -> Features:
    """The named `columns`, or else every column of measurements, less those to `ignore`.

    `categories` and named `coordinates` are features in any case. The `demand` and the columns
    that are `reserved`, each with its reason, are features only if `columns` names them.
    `amounts` are further columns of numbers that every row needs, as it needs the `demand`.
    A row with a value in one of the columns of `classes` is kept even if it has no feature.
    `medians` fill empty cells in place of the table's own, if `missing` is "median".
    With `place_alone` and no `columns`, a table that has a place gives no other measurement.
    With `may_be_empty`, a table without any measurement gives features of no column.
    """
    names = table.cells.columns
    named = [] if coordinates is None or coordinates == "auto" else list(coordinates)
    amounts = [*([] if demand is None else [demand]), *amounts]
    reserved = {**dict.fromkeys(amounts, "gives the demands"), **(reserved or {})}
    find_columns([*columns, *ignore, *reserved, *categories, *named], names)
    columns, ignore, categories, named = (
        find_columns(wanted, names) for wanted in (columns, ignore, categories, named)
    )
    _check_requests(columns, ignore, categories, named)
    amounts = list(dict.fromkeys(find_columns(amounts, names)))
    skipped = dict(zip(find_columns(reserved, names), reserved.values(), strict=True))
    for name in (*columns, *categories, *named):
        skipped.pop(name, None)
    skipped |= dict.fromkeys(ignore, "ignored on request")

    for name, fault in table.unread_wkt.items():
        if not columns and name not in ignore:
            raise TableError(
                f"{fault}. To do without the polygons, pass --ignore {as_typed([name])}"
            )
        notify(f"The polygons in {quoted(name)} are not used: {fault.partition(';')[0]}.")
    if not (columns or categories or reserved):
        refuse_edge_list(table)
    source = Source(table)
    free = [name for name in columns or names if name not in skipped and name not in categories]
    of_vectors = Plan(features={}, missing=missing, amounts=amounts)
    of_vectors.demand = None if demand is None else amounts[0]
    vectors = None
    if table.vectors.keys() & set(columns) - set(categories):
        vectors = named_vectors(table, [*columns, *categories, *named])
    if not (columns or categories or named or _is_placed(source, free, place_alone)):
        vectors = likely_vectors(table, skipped, any_length=False)
        if vectors is None and not place_alone:
            refuse_unread_vectors(table, free)
    if vectors is not None:
        return _from_vectors(source, vectors, of_vectors, skipped, notify)
    roles = {} if columns else judge_columns(source, free)
    faults = _leave_out_totals(source, [*free, *amounts], roles, notify)
    if not columns and source.set_aside.any():
        roles = judge_columns(source, free)
    measured = [name for name in free if name not in roles or roles[name].used]

    if total := None if columns else find_total_column(source, measured):
        roles[total] = Role("the total of the other columns", doubtful=True)
        measured.remove(total)

    location = locate(source, free, measured, None if coordinates is None else named, missing)
    roles = {name: role for name, role in roles.items() if name not in location.columns}
    roles |= dict.fromkeys(() if columns else location.copies, Role("the same place over again"))
    skipped |= {name: role.reason for name, role in roles.items() if not role.used}
    measured = [name for name in measured if name not in skipped]
    if place_alone and location.columns and not columns:
        others = [name for name in measured if name not in location.columns]
        _tell_place_alone(others, [*location.columns, *others], notify)
        skipped |= dict.fromkeys(others, "with a demand, only the place counts")
        measured, roles = [name for name in measured if name not in others], {}

    chosen = _in_order(source, columns or names, measured, categories, location.place, missing)
    used = dict.fromkeys(each.column for each in chosen.values())
    skipped = {name: skipped.get(name, "not in --columns") for name in names if name not in used}
    if not chosen and (vectors := likely_vectors(table, set(names) - set(free), any_length=True)):
        return _from_vectors(source, vectors, of_vectors, skipped, notify)
    if not chosen and not may_be_empty:
        raise _nothing_to_cluster(source, skipped)
    tell_doubts(roles, list(used), notify)
    tell_location(source, location, len(used), notify)
    _tell_repeats(list(used), notify)

    plan = Plan(
        features=chosen,
        missing=missing,
        demand=None if demand is None else amounts[0],
        amounts=amounts,
        medians=medians,
        dispensable=set(measured) - set(location.columns) if len(chosen) > 1 else (),
        places=location.columns if location.is_sure else (),
        classes=find_columns(classes, names),
        likely_zero=total is not None,
        faults=faults + location.faults,
    )
    features = replace(
        assemble(source, plan, notify),
        skipped=skipped,
        coordinates=location.place.names if location.place else None,
        plane=location.plane,
        reading=remember(source, plan, location.place),
    )
    tell_constants(features, notify)
    return features


def _is_placed(source: Source, free: list[str], place_alone: bool) -> bool:
    return place_alone and bool(source.whole.vectors) and bool(find_places(source, free))


def _from_vectors(
    source: Source, name: str, plan: Plan, skipped: Mapping[str, str], notify: Notify
) -> Features:
    features = vector_features(source, name, plan, notify)
    return replace(
        features,
        skipped={other: skipped.get(other, why) for other, why in features.skipped.items()},
        reading=remember(source, plan, None) | {"vectors": name},
    )


def _check_requests(
    columns: list[str], ignore: list[str], categories: list[str], coordinates: list[str]
) -> None:
    for wanted in (columns, coordinates):
        if len(set(wanted)) < len(wanted):
            twice = next(name for name in wanted if wanted.count(name) > 1)
            raise TableError(f"column {quoted(twice)} is named twice; name it once")
    if len(coordinates) > 2:
        raise TableError("--coordinates takes latitude,longitude, or one column that holds both")
    flags = {"--coordinates": coordinates, "--categories": categories, "--ignore": ignore}
    for name in (*coordinates, *categories):
        if len(both := [flag for flag, named in flags.items() if name in named]) > 1:
            raise TableError(f"column {quoted(name)} is in {' and in '.join(both)}; choose one")


def _leave_out_totals(
    source: Source, names: list[str], judged: Mapping[str, Role], notify: Notify
) -> list[Fault]:
    """Ids and years add up to nothing, so they would only speak against a row of totals."""
    numeric = [name for name in names if source.reader.columns[name].is_numeric]
    summable = [name for name in numeric if name not in judged or judged[name].doubtful]
    return find_totals(source, {name: source.numbers(name).values for name in summable}, notify)


def _in_order(
    source: Source,
    order: list[str],
    measurements: list[str],
    categories: list[str],
    place: Place | None,
    missing: Missing,
) -> dict[str, Chosen]:
    located = {} if place is None else place_features(source, place)
    for name, half in located.items():
        if name != half.column and name in source.words:
            raise TableError(f"the place needs the name {quoted(name)}; rename that column")
    measured = set(measurements) - set(place.columns if place else ())
    chosen = {}
    for name in dict.fromkeys([*order, *(place.columns if place else ()), *categories]):
        if name in categories:
            chosen[name] = category_feature(source, name, missing)
        elif name in measured:
            chosen[name] = Chosen(name, source.numbers(name))
        else:
            chosen |= {half: each for half, each in located.items() if each.column == name}
    return chosen


def _tell_place_alone(others: list[str], every: list[str], notify: Notify) -> None:
    if others:
        example = f" {as_typed([','.join(every)])}" if len(every) <= _MOST_NAMED else ""
        notify(
            f"With a demand, rows are clustered by place alone, without {listed(others, 6)}; to "
            f"use more, name all with --columns{example}."
        )


def _tell_repeats(used: list[str], notify: Notify) -> None:
    """`sacct` gives some fields twice, and such a field weighs double."""
    names = {name.lower(): name for name in used}
    repeated = [name for low, name in names.items() if low.endswith("raw") and low[:-3] in names]
    if repeated:
        flag = as_typed([",".join(repeated)])
        notify(f"A field and its Raw form both count; --ignore {flag} counts each once.")


def _nothing_to_cluster(source: Source, skipped: dict[str, str]) -> TableError:
    reasons = "; ".join(f"{quoted(name)}: {why}" for name, why in list(skipped.items())[:12])
    columns = source.reader.columns
    if any(column.is_numeric for column in columns.values()):
        way_out = "choose columns with --columns"
    elif len(columns) == 1:
        way_out = (
            "if the file has several columns, name the --separator; to cluster by this text, "
            "name it with --categories"
        )
    else:
        way_out = "to cluster by text, name its columns with --categories"
    return TableError(f"no column holds measurements ({reasons}); {way_out}")
