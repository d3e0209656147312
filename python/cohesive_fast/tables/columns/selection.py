"""Choosing a table's features for a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from cohesive_fast.tables.columns import places
from cohesive_fast.tables.columns.assembly import (
    Chosen,
    Plan,
    assemble,
    category_feature,
    place_features,
)
from cohesive_fast.tables.columns.features import Features, Missing
from cohesive_fast.tables.columns.measurements import judge_columns, tell_doubts
from cohesive_fast.tables.columns.places import Place
from cohesive_fast.tables.columns.recall import remember
from cohesive_fast.tables.columns.roles import Role
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.columns.totals import find_totals
from cohesive_fast.tables.faults import Fault, as_typed
from cohesive_fast.tables.names import find_columns
from cohesive_fast.tables.table import Notify, Table, TableError, counted, quoted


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
    categories: Sequence[str] = (),
    coordinates: Literal["auto"] | Sequence[str] | None = "auto",
) -> Features:
    """The named `columns`, or else every column of measurements, less those to `ignore`.

    `categories` and named `coordinates` are features in any case. The `demand` and the columns
    that are `reserved`, each with its reason, are features only if `columns` names them.
    `medians` fill empty cells in place of the table's own, if `missing` is "median".
    """
    names = table.cells.columns
    given = [] if coordinates is None or coordinates == "auto" else list(coordinates)
    reserved = {**({} if demand is None else {demand: "gives the demands"}), **(reserved or {})}
    find_columns([*columns, *ignore, *reserved, *categories, *given], names)
    columns, ignore, categories, given = (
        find_columns(wanted, names) for wanted in (columns, ignore, categories, given)
    )
    _check_requests(columns, ignore, categories, given)
    demand = None if demand is None else find_columns([demand], names)[0]
    skipped = dict(zip(find_columns(reserved, names), reserved.values(), strict=True))
    for name in (*columns, *categories, *given):
        skipped.pop(name, None)
    skipped |= dict.fromkeys(ignore, "ignored on request")

    source = Source(table)
    free = [name for name in columns or names if name not in skipped and name not in categories]
    judged = {} if columns else judge_columns(source, free)
    faults = _leave_out_totals(source, [*free, *([demand] if demand else [])], judged, notify)
    if not columns and source.set_aside.any():
        judged = judge_columns(source, free)
    found = [places.named_place(source, given)] if given else []
    if coordinates == "auto":
        found = _recognised_places(source, free)
        faults += places.range_faults(source, found[0]) if found else []
    place = found[0] if found else None
    free = [name for name in free if place is None or name not in place.columns]
    judged = {name: role for name, role in judged.items() if not place or name not in place.columns}
    skipped |= {name: role.reason for name, role in judged.items() if not role.used}
    if place is not None and not columns:
        skipped |= _copies_of_place(source, place, [n for n in free if n not in skipped], found)
    free = [name for name in free if name not in skipped]
    plane = places.find_plane(source, free) if coordinates == "auto" and not place else None

    chosen = _in_order(source, columns or names, free, categories, place, missing)
    used = dict.fromkeys(each.column for each in chosen.values())
    skipped = {name: skipped.get(name, "not in --columns") for name in names if name not in used}
    if not chosen:
        raise _nothing_to_cluster(source, skipped)
    tell_doubts(judged, list(used), notify)
    _tell_place(place, plane, found[1:], list(used), bool(given), notify)
    if plane is not None and places.may_be_degrees(source, plane):
        flag = as_typed([",".join(reversed(plane))])
        notify(f"If the axes are longitude and latitude, pass --coordinates {flag}.")

    if place is not None and (nowhere := places.count_nowhere(source, place)):
        notify(
            f"The place of {counted(nowhere, 'row')} is 0, 0, which often stands for an unknown "
            "one; if so, empty those cells or leave the rows out with --skip-rows."
        )

    plan = Plan(features=chosen, missing=missing, demand=demand, medians=medians, faults=faults)
    plan.dispensable = set(free) - set(plane or ()) if len(chosen) > 1 else ()
    features = assemble(source, plan, notify)
    _tell_repeats(features, notify)
    return replace(
        features,
        skipped=skipped,
        coordinates=place.names if place else None,
        plane=plane,
        reading=remember(source, plan, place),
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


def _recognised_places(source: Source, free: list[str]) -> list[Place]:
    stated = source.table.coordinates
    found = places.find_places(source, [name for name in free if name not in (stated or ())])
    return [Place(stated), *found] if stated and set(stated) <= set(free) else found


def _copies_of_place(
    source: Source, place: Place, free: list[str], found: list[Place]
) -> dict[str, str]:
    """Columns that give the place a second time, which would double its weight."""
    copies: list[str] = []
    for other in found[1:]:
        if places.are_one(source, place, other):
            copies += other.columns
            found.remove(other)
    plane = places.find_plane(source, [name for name in free if name not in copies])
    copies += plane if plane and places.repeats_place(source, plane, place) else ()
    return dict.fromkeys(copies, "the same place over again")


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
    measured = set(measurements)
    chosen = {}
    for name in dict.fromkeys([*order, *(place.columns if place else ()), *categories]):
        if name in categories:
            chosen[name] = category_feature(source, name, missing)
        elif name in measured:
            chosen[name] = Chosen(name, source.numbers(name))
        else:
            chosen |= {half: each for half, each in located.items() if each.column == name}
    return chosen


def _tell_place(
    place: Place | None,
    plane: tuple[str, str] | None,
    further: list[Place],
    used: list[str],
    was_named: bool,
    notify: Notify,
) -> None:
    columns = place.columns if place else plane
    if columns is None:
        return
    subject = " and ".join(map(quoted, columns))
    if place is None:
        notify(f"Took {subject} as a map's axes, on one scale; --no-coordinates scales them apart.")
    elif not was_named or place.longitude_first:
        order = "longitude and latitude" if place.longitude_first else "latitude and longitude"
        notify(f"Took {subject} as a place ({order}); --no-coordinates overrides this.")
    if further:
        flag = as_typed([",".join(further[0].columns)])
        notify(f"Only one place counts as such; --coordinates {flag} chooses another.")
    if others := len(used) - len(columns):
        notify(
            f"The place is clustered with {others:,} other column{'s' * (others > 1)}; for places "
            f"alone, pass --columns {as_typed([','.join(columns)])}."
        )


def _tell_repeats(features: Features, notify: Notify) -> None:
    """`sacct` gives some fields twice, and such a field weighs double."""
    names = {name.lower(): name for name in features.names}
    twins = [name for low, name in names.items() if low.endswith("raw") and low[:-3] in names]
    if twins and features.values.size:
        flag = as_typed([",".join(twins)])
        notify(f"A field and its Raw twin both count; --ignore {flag} counts each once.")


def _nothing_to_cluster(source: Source, skipped: dict[str, str]) -> TableError:
    reasons = "; ".join(f"{quoted(name)}: {why}" for name, why in list(skipped.items())[:12])
    columns = source.reader.columns
    if any(column.is_numeric for column in columns.values()):
        way_out = "choose columns with --columns"
    elif len(columns) == 1:
        way_out = "if the file has several columns, name the --separator"
    else:
        way_out = "to cluster by text, name its columns with --categories"
    return TableError(f"no column holds measurements ({reasons}); {way_out}")
