"""Reading a later file as the one that a model was fitted on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cohesive_fast.tables.cells.amounts import Expectation, Values
from cohesive_fast.tables.cells.numbers import tell_choices
from cohesive_fast.tables.columns.assembly import (
    Chosen,
    Plan,
    assemble,
    category_feature,
    place_features,
)
from cohesive_fast.tables.columns.features import Features, Missing
from cohesive_fast.tables.columns.gaps import Gaps
from cohesive_fast.tables.columns.place_detection import Place
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.columns.totals import find_totals
from cohesive_fast.tables.columns.vector_features import (
    likely_vectors,
    named_vectors,
    vector_features,
)
from cohesive_fast.tables.faults import Fault, refuse
from cohesive_fast.tables.names import find_columns, folded
from cohesive_fast.tables.table import Notify, Table, TableError, listed, quoted

_REMEMBERED = ("available", "zero")
"""These say what an empty cell means in such a file, and not only what to do with this one."""


def remember(source: Source, plan: Plan, place: Place | None) -> dict[str, Any]:
    """What `recall_features` needs to know of a fit's table, as JSON data."""
    units = {name: each.numbers.unit for name, each in plan.features.items()}
    return {
        "units": {name: unit for name, unit in units.items() if unit},
        "demand_unit": None if plan.demand is None else source.numbers(plan.demand).unit,
        "amount_units": {column: source.numbers(column).unit for column in plan.amounts},
        "na": list(source.table.options.na),
        "decimal_mark": source.reader.decimal_mark,
        "place": list(place.columns) if place else [],
        "plane": [] if place else list(plan.places),
        "longitude_first": bool(place and place.longitude_first),
        "jobs": source.jobs is not None,
        "stand_ins": plan.fill_values,
        "missing": plan.missing if plan.missing in _REMEMBERED else "auto",
    }


@np.errstate(over="ignore", invalid="ignore")  # a cell may hold 1e308
def recall_features(
    table: Table,
    notify: Notify,
    needed: Sequence[str],
    reading: Mapping[str, Any] | None,
    *,
    columns: Sequence[str] = (),
    missing: Missing = "error",
    medians: Sequence[float] | None = None,
    categories: Sequence[str] = (),
    demand: str | None = None,
    amounts: Sequence[str] = (),
    reserved: Mapping[str, str] | None = None,
    places: Sequence[str] = (),
) -> Features:
    """The features that a model has `needed`, in its order and units, under the file's names.

    `reading` is the fit's `Features.reading`; without it no unit is converted. `columns` are the
    file's names for the model's columns, if they differ. `places` are those of the `needed` that
    hold the place.
    """
    memory = _checked(reading)
    missing = memory["missing"] if missing == "auto" else missing
    names = table.cells.columns
    vectors = _vectors_for(needed, memory, columns, table)
    place = None if vectors else _remembered_place(memory, needed, columns, table)
    origins = {} if vectors else _origins(needed, place, columns, table)
    demand = None if demand is None else find_columns([demand], names)[0]
    amounts = list(dict.fromkeys(find_columns([*filter(None, [demand]), *amounts], names)))
    find_columns(reserved or {}, names)

    expected = {
        column: Expectation(unit=memory["units"].get(name, ""))
        if reading
        else Expectation(unit_is_lost=True)
        for name, column in origins.items()
    }
    units = {folded(column): unit for column, unit in memory["amount_units"].items()}
    for column in amounts:
        unit = units.get(folded(column), memory["demand_unit"] if column == demand else None)
        expected.setdefault(column, Expectation(unit=unit))
    if added := [word for word in memory["na"] if word not in table.options.na]:
        notify(f"Counted {listed(added)} as empty, as the fit did.")
        table = replace(table, options=replace(table.options, na=(*table.options.na, *added)))
    source = Source(
        table, expected=expected, usual_mark=memory["decimal_mark"], may_be_jobs=memory["jobs"]
    )

    if vectors is not None:
        plan = Plan(features={}, missing=missing, demand=demand, amounts=amounts)
        return vector_features(source, vectors, plan, notify)

    located = {}
    if place is not None:
        here = replace(place, columns=tuple(dict.fromkeys(origins[half] for half in place.names)))
        located = dict(zip(place.names, place_features(source, here).items(), strict=True))
    chosen, measured = {}, {}
    for name, column in origins.items():
        if name in located:
            chosen[located[name][0]] = located[name][1]
        elif name in categories:
            chosen[column] = category_feature(source, column, missing)
        else:
            chosen[column] = Chosen(column, source.numbers(column))
            measured[column] = source.numbers(column).values
    measured |= {column: source.numbers(column).values for column in amounts}
    plan = Plan(features=chosen, missing=missing, demand=demand, amounts=amounts, medians=medians)
    halves = (*places, *memory["plane"], *(place.names if place else ()))
    plan.places = [origins[name] for name in halves if name in origins]
    plan.faults = find_totals(source, measured, notify)
    plan.fill_values = {
        origins[n]: value for n, value in memory["stand_ins"].items() if n in origins
    }
    features = assemble(source, plan, notify)
    used = set(origins.values())
    return replace(
        features,
        skipped={name: "not in the model" for name in names if name not in used},
        coordinates=None if place is None else here.names,
    )


def column_numbers(table: Table, features: Features, name: str, notify: Notify) -> Values:
    """Any column's number for each row of `features`; NaN where its cell is empty."""
    [name] = find_columns([name], table.cells.columns)
    source = Source(table)
    numbers = source.numbers(name)
    tell_choices({name: numbers}, notify)
    rows = np.searchsorted(source.positions, features.positions)
    strays = np.zeros((len(source.positions), 1), dtype=bool)
    strays[rows, 0] = numbers.strays[rows]
    faults = Gaps(source, [name], strays & False, strays, ()).faults("drop")
    refuse([Fault(numbers.fault.text)] if numbers.fault else faults)
    return numbers.values[rows]


def _vectors_for(
    needed: Sequence[str], memory: Mapping[str, Any], columns: Sequence[str], table: Table
) -> str | None:
    """The table's vectors, if those are to stand for the model's columns."""
    name = None
    if columns and table.vectors:
        name = named_vectors(table, find_columns(columns, table.cells.columns))
    elif isinstance(memory["vectors"], str) and memory["vectors"] in table.vectors:
        name = memory["vectors"]
    elif not {*map(folded, needed)} <= {*map(folded, table.cells.columns)}:
        name = likely_vectors(table, (), any_length=memory["vectors"] is not None)
    if name is not None and (width := table.vectors[name].values.shape[1]) not in (0, len(needed)):
        raise TableError(
            f"its vectors have {width:,} numbers, but the model was fitted on {len(needed):,}"
        )
    return name


def _remembered_place(
    memory: Mapping[str, Any], needed: Sequence[str], columns: Sequence[str], table: Table
) -> Place | None:
    place = Place(tuple(memory["place"]), memory["longitude_first"])
    if not place.columns or not set(place.names) <= set(needed):
        return None
    # A place that the fit had in one cell may come in two columns now.
    in_two = len(columns) == len(needed) if columns else table.coordinates is not None
    return Place(place.names) if in_two else place


def _origins(
    needed: Sequence[str], place: Place | None, columns: Sequence[str], table: Table
) -> dict[str, str]:
    """For each of the model's features, the file's column that holds it."""
    names = table.cells.columns
    fitted_on = {name: name for name in needed}
    if place is not None:
        fitted_on |= zip(place.names, (place.columns * 2)[:2], strict=True)
    wanted = list(dict.fromkeys(fitted_on.values()))
    if columns:
        if len(columns) != len(wanted):
            raise TableError(f"--columns must name one column for each of {listed(wanted)}")
        found = find_columns(columns, names)
        if len(set(found)) < len(found):
            twice = next(name for name in found if found.count(name) > 1)
            raise TableError(f"column {quoted(twice)} is named twice; name it once")
    else:
        # A GeoJSON file's points are the place, whatever the fit's columns were called.
        stated = (
            dict(zip(place.names, table.coordinates, strict=True))
            if place and table.coordinates and not (table.wkt and set(place.columns) <= set(names))
            else {}
        )
        try:
            found = find_columns([stated.get(name, name) for name in wanted], names)
        except TableError as error:
            raise TableError(
                f"{error}. The model needs {listed(wanted)}; if the file calls them something "
                "else, list its names in that order with --columns"
            ) from None
    in_file = dict(zip(wanted, found, strict=True))
    return {name: in_file[column] for name, column in fitted_on.items()}


_NOTHING: dict[str, Any] = {
    "units": {},
    "demand_unit": None,
    "amount_units": {},
    "na": [],
    "decimal_mark": None,
    "place": [],
    "plane": [],
    "longitude_first": False,
    "jobs": False,
    "stand_ins": {},
    "missing": "auto",
    "vectors": None,
}


def _checked(reading: Mapping[str, Any] | None) -> dict[str, Any]:
    """`reading` comes from a file, which may have been edited."""
    try:
        memory = _NOTHING | dict(reading or {})
        texts = [*memory["units"].values(), *memory["na"], *memory["place"], *memory["plane"]]
        texts += [unit or "" for unit in memory["amount_units"].values()]
        sound = (
            all(isinstance(text, str) for text in [*texts, memory["demand_unit"] or ""])
            and len(memory["place"]) <= 2
            and memory["missing"] in ("auto", *_REMEMBERED)
            and memory["decimal_mark"] in (None, ".", ",")
            and np.isfinite(list(memory["stand_ins"].values())).all()
        )
    except (AttributeError, TypeError, ValueError):
        sound = False
    if not sound:
        raise TableError("the model's record of how its table was read is damaged; fit it again")
    return memory
