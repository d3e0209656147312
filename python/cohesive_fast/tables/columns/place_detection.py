"""Finding the columns that say where a row is: on the globe, or on a projected map."""

import re
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass

import numpy as np

from cohesive_fast.tables.cells import degrees
from cohesive_fast.tables.cells.amounts import Expectation, Values
from cohesive_fast.tables.cells.numbers import Numbers
from cohesive_fast.tables.columns import vocabulary as known
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.faults import Fault, Flag
from cohesive_fast.tables.table import quoted

_GLUED = re.compile(r"(intpt|geo|gps|pos|[xy]|start|end|cen|site|dec)(lat|lon|long|lng)")
_GLUED_PLANE = re.compile(r"([xy])(coord|koord|pos|utm|l93)\w*|(coord|koord|pos|utm)([xy])")
_LON_FIRST = re.compile(r"(lon|lng).{0,100}lat|geojson", re.IGNORECASE)
_HALF_OPEN = r"^\(.*\]$|^\[.*\)$"
_PROJECTED = 10_000
"""Metres on a national grid are above this."""


@dataclass(frozen=True)
class Place:
    """Latitude and longitude, in two columns or in one."""

    columns: tuple[str, ...]
    longitude_first: bool = False
    """Within one cell."""

    @property
    def names(self) -> tuple[str, str]:
        """What the two are called as features."""
        if len(self.columns) == 2:
            return self.columns[0], self.columns[1]
        return f"{self.columns[0]} (lat)", f"{self.columns[0]} (lon)"

    def read(self, source: Source) -> tuple[Numbers, Numbers]:
        if len(self.columns) == 2:
            return _angles(source, self.columns[0]), _angles(source, self.columns[1])
        column = source.reader.columns[self.columns[0]]
        first, second = degrees.pairs(column.text)
        strays = (column.written | ~np.isnan(column.stored)) & np.isnan(first + second)
        if self.longitude_first:
            as_written = ~column.matches("^(?i:srid|point)|[NS]")
            first, second = np.where(as_written, (second, first), (first, second))
        halves = (np.where(strays, np.nan, half) for half in (first, second))
        latitude, longitude = (Numbers(values=half, strays=strays) for half in halves)
        return latitude, longitude


def named_place(source: Source, columns: Sequence[str]) -> Place:
    """The place in these columns. In one cell the latitude is first, unless that cannot be."""
    place = Place(tuple(columns))
    if len(columns) == 1:
        first, second = (_largest(half.values) for half in place.read(source))
        if first > 90 >= second or (_LON_FIRST.search(columns[0]) and second <= 90):
            return Place(place.columns, longitude_first=True)
    return place


def find_places(source: Source, names: Sequence[str]) -> list[Place]:
    """Every place among these columns: pairs of columns first, then single ones."""
    places = []
    for pair in _pairs(source, names, known.LATITUDE, known.LONGITUDE):
        halves = Place(pair).read(source)
        sizes = [np.abs(half.values[~np.isnan(half.values)]) for half in halves]
        if any(len(size) <= half.strays.sum() for size, half in zip(sizes, halves, strict=True)):
            continue
        # Breite and Länge are also a parcel's width and length, which come in whole numbers.
        ordinary = {"breite", "breedte", "szerokosc"}.intersection(source.words[pair[0]])
        precise = any((np.abs(size * 100 - np.round(size * 100)) > 1e-6).any() for size in sizes)
        if np.median(sizes[0]) <= 180 and np.median(sizes[1]) <= 360 and (precise or not ordinary):
            places.append(Place(pair))
    places += [named_place(source, [name]) for name in names if _holds_pairs(source, name)]
    return places


def range_faults(source: Source, place: Place) -> list[Fault]:
    """What speaks against a place that was recognised by its names."""
    latitude, longitude = (half.values for half in place.read(source))
    wrong = [(np.abs(latitude) > 90), (longitude < -180) | (longitude > 360)]
    rows = np.flatnonzero((wrong[0] | wrong[1]) & source.records)
    if not len(rows):
        return []
    half = 0 if wrong[0][rows[0]] else 1
    cell = source.reader.holds(place.columns[half % len(place.columns)], int(rows[0]))
    text = f"{cell}, which is beyond any {('latitude', 'longitude')[half]}"
    many = len(rows) * 10 > source.records.sum()
    if many and len(place.columns) == 2 and _largest(longitude) <= 90 < _largest(latitude) <= 180:
        swapped = ",".join(reversed(place.columns))
        text += f"; the two columns look swapped: pass --coordinates {swapped}, or --no-coordinates"
        return [Fault(text, (("--coordinates", swapped),))]
    others = f" ({len(rows):,} such rows in all)" if len(rows) > 1 else ""
    text += (
        f"{others}; correct it, leave it out with --skip-rows or --na, or pass --no-coordinates "
        f"if {quoted(place.columns[0])} is no place"
    )
    codes = np.unique(np.concatenate([latitude[wrong[0]], longitude[wrong[1]]]))
    flags: list[Flag] = [("--no-coordinates",)]
    if len(rows) <= 10:
        flags = [("--skip-rows", str(source.row(row))) for row in rows]
    elif len(codes) <= 2 == len(place.columns):
        flags = [*(("--na", f"{code:.15g}") for code in codes), ("--missing", "available")]
    return [Fault(text, tuple(flags))]


def count_at_origin(source: Source, place: Place) -> int:
    """How many rows are at 0, 0, where geocoders put what they cannot find, far from the rest."""
    halves = np.abs([half.values[source.records] for half in place.read(source)])
    nowhere = (halves == 0).all(axis=0)
    near = (halves < 3).all(axis=0) & ~nowhere
    return 0 if near.any() or nowhere.all() else int(nowhere.sum())


def find_plane(source: Source, names: Sequence[str]) -> tuple[str, str] | None:
    """Two of these columns of numbers that are the axes of one map."""
    axes = [*_pairs(source, names, known.EASTING | {"e"}, known.NORTHING | {"n"})]
    axes += _pairs(source, names, {"x"}, {"y"})
    # Columns that are called lat and lon but were not taken as a place hold metres.
    axes += [(x, y) for y, x in _pairs(source, names, {"lat", "latitude"}, known.LONGITUDE)]
    for pair in axes:
        x, y = (source.numbers(name).values[source.records] for name in pair)
        if np.isnan(x + y).all():
            continue
        words = _axis_words(source.words[pair[0]])
        spans = sorted(float(np.nanmax(axis)) - float(np.nanmin(axis)) for axis in (x, y))
        far = min(np.nanmedian(np.abs(x)), np.nanmedian(np.abs(y))) > _PROJECTED
        mapped = not known.GEOGRAPHY.isdisjoint(words)
        if {"easting", "eastings", "rechtswert", "ostwert"}.intersection(words) or mapped:
            return pair
        if far and not (known.LONGITUDE | known.EASTING | {"x", "e"}).isdisjoint(words):
            return pair
        # A bare x and y may be any two variables, or two of three.
        bare = (
            "x" in words and set(words) <= {"x", "m", "km"} and ("z",) not in source.words.values()
        )
        outcome = len(y) > 10 and np.isin(y, (0, 1)).all()
        if bare and not outcome and spans[1] <= 50 * spans[0]:
            return pair
    return None


def is_surely_a_map(source: Source, plane: tuple[str, str]) -> bool:
    """A bare x and y of small numbers may as well be any two variables."""
    if plane == source.table.plane or set(_axis_words(source.words[plane[0]])) != {"x"}:
        return True
    axes = (np.abs(source.numbers(name).values[source.records]) for name in plane)
    return bool(min(map(np.nanmedian, axes)) > _PROJECTED)


def may_be_degrees(source: Source, plane: tuple[str, str]) -> bool:
    """Mapping programs export longitude and latitude as X and Y, with many decimals."""
    x, y = (np.nan_to_num(source.numbers(name).values) for name in plane)
    in_range = _largest(x) <= 180 and _largest(y) <= 90
    off_centre = any(np.ptp(axis) < np.abs(axis).min() for axis in (x, y))
    return bool(in_range and off_centre and (x.round(3) != x).any())


def are_one(source: Source, place: Place, other: Place) -> bool:
    """Whether one place is the other, at most rounded."""
    both = np.array([[half.values for half in each.read(source)] for each in (place, other)])
    both = both[:, ~np.isnan(both).any(axis=0)]
    apart = np.abs(both[0] - both[1]).max(initial=0)
    for digits in range(1, 6):
        if any(np.allclose(each, each.round(digits), rtol=0, atol=1e-9) for each in both):
            return bool(apart <= 0.51 * 10.0**-digits)
    return bool(apart < 1e-5)


def repeats(source: Source, axes: tuple[str, str], east: Values, north: Values) -> bool:
    """Whether the two columns are these positions over again, as many exports give both."""
    rows = np.column_stack([east, north, *(source.numbers(name).values for name in axes)])
    rows = rows[source.records & ~np.isnan(rows).any(axis=1)]
    if len(rows) < 3 or not np.ptp(rows, axis=0).all():
        return False
    ranks = np.corrcoef(rows.argsort(axis=0).argsort(axis=0), rowvar=False)
    return bool(min(ranks[0, 2], ranks[1, 3]) > 0.9)


def _pairs(
    source: Source, names: Sequence[str], first: Set[str], second: Set[str]
) -> Iterator[tuple[str, str]]:
    """Columns whose names differ only in their axis, as pickup_lat and pickup_lon do."""
    sides: tuple[dict[tuple[str, ...], str], ...] = ({}, {})
    for name in names:
        words = _axis_words(source.words[name])
        for side, axis in zip(sides, (first, second), strict=True):
            if not axis.isdisjoint(words):
                # Y and N often come with a latitude, and X and E with a longitude.
                rest = tuple(w for w in words if w not in axis and w not in ("x", "y", "n", "e"))
                side.setdefault((*rest, *re.findall("(?<![0-9])[0-9]++$", name)), name)
    for rest, name in sides[0].items():
        measured = not known.MEASURES.isdisjoint(rest) or {"error", "err", "acc"} & set(rest)
        if sides[1].get(rest, name) != name and not measured:
            yield name, sides[1][rest]


def _axis_words(words: tuple[str, ...]) -> tuple[str, ...]:
    parts: list[str] = []
    for word in words:
        stem = word.rstrip("0123456789")
        word = stem if stem in known.LATITUDE or stem in known.LONGITUDE else word
        found = _GLUED.fullmatch(word) or _GLUED_PLANE.fullmatch(word)
        parts += filter(None, found.groups()) if found else [word]
    return tuple(parts)


def _angles(source: Source, name: str) -> Numbers:
    column = source.reader.columns[name]
    if column.is_bare or not column.matches("[°º]|^[NSEW]|[NSEW]$").any():
        return source.reader.read(name, Expectation(never_grouped=True))
    values = np.where(column.written, degrees.degrees(column.text), column.stored)
    return Numbers(values=values, strays=column.written & np.isnan(values))


def _holds_pairs(source: Source, name: str) -> bool:
    column = source.reader.columns[name].sample
    if not column.words.any():
        return False
    paired = column.words & column.matches(r"^(?i:srid|point)|^[-+(\[NS0-9].*[,; /].*[0-9]")
    if paired.sum() * 10 <= column.written.sum() * 9:
        return False
    halves = np.column_stack(degrees.pairs(column.text.drop_nulls().head(1000)))
    read = halves[~np.isnan(halves).any(axis=1)]
    if len(read) * 10 <= len(halves) * 9 or np.abs(np.median(read, axis=0)).max() > 180:
        return False
    if np.median(np.abs(read), axis=0).min() > 90:
        return False
    # Unless the name or the notation says so, only the many decimals tell it from an interval.
    words = set(source.words[name])
    said = (
        words & (known.GEOGRAPHY | known.LATITUDE)
        or column.matches("^(?i:srid|point)|°|[0-9 ][NS]").any()
    )
    decimals = (np.abs(read * 10 - np.round(read * 10)) > 1e-6).mean()
    bounds = words & {"ci", "range", "interval", "bin", "iqr"} or column.matches(_HALF_OPEN).any()
    return bool(decimals > 0 or said) if said else bool(decimals > 0.5 and not bounds)


def _largest(values: Values) -> float:
    return float(np.abs(np.nan_to_num(values)).max())
