"""Settling which columns are a fit's place or map, and telling the user."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cohesive_fast.tables.columns import place_detection as detection
from cohesive_fast.tables.columns.features import Missing
from cohesive_fast.tables.columns.place_detection import Place
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.faults import Fault, as_typed
from cohesive_fast.tables.table import Notify, quoted
from cohesive_fast.text_layout import counted


@dataclass(frozen=True, kw_only=True)
class Location:
    """Where a table's rows are: at a place, on a plane, or nowhere."""

    place: Place | None = None
    plane: tuple[str, str] | None = None
    was_named: bool = False
    is_sure: bool = True
    """False for a plane that may be just two variables."""
    further: Sequence[Place] = ()
    """Other places, which count as ordinary columns."""
    copies: Sequence[str] = ()
    """Columns that give the place a second time, which would double its weight."""
    faults: list[Fault] = field(default_factory=list)

    @property
    def columns(self) -> tuple[str, ...]:
        return self.place.columns if self.place else self.plane or ()


def locate(
    source: Source,
    free: list[str],
    measurements: list[str],
    named: Sequence[str] | None,
    missing: Missing = "error",
) -> Location:
    """The place in the `named` columns; if there are none, any among the `free` ones."""
    if named is None:
        return Location()
    if named:
        found = [detection.named_place(source, named)]
    elif source.table.plane and set(source.table.plane) <= set(free):
        plane = source.table.plane
        return Location(plane=plane, copies=_copies_of_plane(source, plane, measurements))
    else:
        stated = source.table.coordinates or ()
        found = [Place(stated)] if stated and set(stated) <= set(free) else []
        found += detection.find_places(source, [name for name in free if name not in stated])
    if not found:
        return _on_a_plane(source, measurements, missing)

    place, *others = found
    # A polygon's attributes often hold a centre that was found in some other way.
    centroids = place.columns == source.table.coordinates and source.table.has_polygons
    alike = [other for other in others if centroids or detection.are_one(source, place, other)]
    copies = [name for other in alike for name in other.columns]
    rest = [name for name in measurements if name not in (*place.columns, *copies)]
    if axes := detection.find_plane(source, rest):
        latitude, longitude = (half.values for half in place.read(source))
        copies += axes if detection.repeats(source, axes, longitude, latitude) else ()
    return Location(
        place=place,
        was_named=bool(named),
        further=[other for other in others if other not in alike],
        copies=copies,
        faults=[] if named else detection.range_faults(source, place),
    )


def _copies_of_plane(source: Source, plane: tuple[str, str], measurements: list[str]) -> list[str]:
    """The attributes that give a layer's plain x and y again, in degrees or on a grid."""
    rest = [name for name in measurements if name not in plane]
    found = (place.columns for place in detection.find_places(source, rest))
    pairs = [(columns[1], columns[0]) for columns in found if len(columns) == 2]
    if axes := detection.find_plane(source, [n for n in rest if not any(n in p for p in pairs)]):
        pairs.append(axes)
    x, y = (source.numbers(name).values for name in plane)
    return [name for pair in pairs if detection.repeats(source, pair, x, y) for name in pair]


def _on_a_plane(source: Source, measurements: list[str], missing: Missing) -> Location:
    plane = detection.find_plane(source, measurements)
    if plane is None or detection.is_surely_a_map(source, plane):
        return Location(plane=plane)
    # A row would be left out for lack of a place, which is too much to rest on a guess.
    gaps = any(np.isnan(source.numbers(name).values[source.records]).any() for name in plane)
    if gaps and missing in ("auto", "available"):
        return Location()
    return Location(plane=plane, is_sure=False)


def tell_location(source: Source, location: Location, n_columns: int, notify: Notify) -> None:
    """`n_columns` of the table are used in all."""
    place, plane, columns = location.place, location.plane, location.columns
    subject = " and ".join(map(quoted, columns))
    if plane is not None:
        notify(f"Took {subject} as a map's axes, on one scale; --no-coordinates scales them apart.")
        if detection.may_be_degrees(source, plane):
            flag = f"--coordinates {_as_value(plane[::-1])}"
            of_layer = plane == source.table.plane
            notify(f"If they are degrees, pass {'--crs EPSG:4326' if of_layer else flag}.")
    if place is not None:
        if source.table.has_polygons and columns == source.table.coordinates:
            notify(f"Took each polygon's centroid as its place, in {subject}.")
        elif not location.was_named or place.longitude_first:
            order = "longitude and latitude" if place.longitude_first else "latitude and longitude"
            notify(f"Took {subject} as a place ({order}); --no-coordinates overrides this.")
        if at_origin := detection.count_at_origin(source, place):
            notify(
                f"The place of {counted(at_origin, 'row')} is 0, 0, which often stands for an "
                "unknown one; if so, empty those cells or leave the rows out with --skip-rows."
            )
    if location.further:
        other = _as_value(location.further[0].columns)
        notify(f"Only one place counts as such; --coordinates {other} chooses another.")
    if columns and (others := n_columns - len(columns)):
        notify(
            f"The place is clustered with {counted(others, 'other column')}; for places alone, "
            f"pass --columns {_as_value(columns)}."
        )


def _as_value(columns: Sequence[str]) -> str:
    return as_typed([",".join(columns)])
