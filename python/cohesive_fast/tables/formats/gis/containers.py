"""Recognising a map file, and making a private copy of it that is safe to hand to GDAL.

GDAL opens URLs, and picks among dozens of drivers by a file's name and first bytes. Some of them
follow references to servers. So it never sees a user's path: only copies under names of our own,
whose first bytes admit one driver. GeoJSON does not go to GDAL at all.
"""

import io
import re
import sqlite3
import zipfile
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Literal

from cohesive_fast.tables.formats import limits
from cohesive_fast.tables.formats.companions import SIDECARS
from cohesive_fast.tables.formats.markup import root_element
from cohesive_fast.tables.formats.unpacking import UNREADABLE_ZIP, ZIP_FAULTS, files_in
from cohesive_fast.tables.names import folded
from cohesive_fast.tables.table import Notify, ReadOptions, TableError, listed, quoted

Kind = Literal["GeoPackage", "shapefile", "dBASE table", "KML"]

_SQLITE, _SHAPEFILE, _ZIP = b"SQLite format 3\0", b"\0\0\x27\x0a\0\0\0\0", b"PK\x03\x04"
_DBASE = re.compile(rb"[\x03\x04\x30\x31\x83\x8b\xf5].{11}\0\0", re.DOTALL)
_LARGE_KML, _MOST_PACKING = 2**25, 100
"""A map's coordinates and names pack to a tenth or so. KML takes many times its size in memory."""


@dataclass(frozen=True)
class MapFile:
    """A map file's content, and how to get each file that belongs beside it, by its suffix."""

    kind: Kind
    name: str
    data: bytes
    sidecars: Mapping[str, Callable[[], bytes]]


def find_map_file(path: str, data: bytes, options: ReadOptions) -> MapFile | None:
    """The map that `data` is, or that it holds if it is a zip archive. None for other files."""
    if data.startswith(_ZIP):
        return _in_archive(data, options.layer)
    file = Path(path)
    if (kind := _kind(data)) is None:
        if file.suffix.lower() not in SIDECARS:
            return None
        if options.geometry == "required" or not _DBASE.match(data):
            raise TableError("this is one part of a shapefile; give the file that ends in .shp")
        kind = "dBASE table"
    if kind == "shapefile" and file.suffix.lower() == ".shx":
        raise TableError("this is the index of a shapefile; give the file that ends in .shp")
    beside = {}
    if path != "-" and kind != "KML":
        beside = {other.name: partial(_read, other) for other in file.parent.iterdir()}
    return MapFile(kind, file.stem, data, _sidecars(file.name, beside))


def stage(file: MapFile, folder: Path, notify: Notify) -> Path:
    """Write the copy into an empty `folder`, and return the path to open. Not for KML."""
    path = folder / {"GeoPackage": "map.gpkg", "shapefile": "map.shp"}.get(file.kind, "map.dbf")
    path.write_bytes(file.data)
    if file.kind == "GeoPackage":
        # While QGIS has the file open, the latest edits are in its write-ahead log.
        if "-wal" in file.sidecars:
            (folder / "map.gpkg-wal").write_bytes(file.sidecars["-wal"]())
        check_geopackage(path)
        return path
    for suffix in file.sidecars.keys() & (SIDECARS if file.kind == "shapefile" else {".cpg"}):
        path.with_suffix(suffix).write_bytes(file.sidecars[suffix]())
    if not path.with_suffix(".dbf").exists():
        notify("There is no .dbf file beside the shapefile, so its features have no attributes.")
    return path


def choose_layer(names: list[str], wanted: str | None) -> str:
    """The layer of that name or number, or the only one."""
    if wanted is None:
        if len(names) > 1:
            raise TableError(f"the file has the layers {listed(names)}; choose one with --layer")
        return names[0]
    matches = [name for name in names if name == wanted]
    matches += [name for name in names if folded(name) == folded(wanted)]
    matches += [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not matches:
        raise TableError(f"there is no layer {quoted(wanted)}; --layer takes {listed(names)}")
    return matches[0]


def _kind(data: bytes) -> Kind | None:
    if data.startswith(_SQLITE):
        return "GeoPackage"
    if data.startswith(_SHAPEFILE):
        return "shapefile"
    return "KML" if root_element(data) == "kml" else None


def _read(path: Path) -> bytes:
    try:
        limits.check_bytes(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise TableError(f"cannot read {path.name} beside it ({error.strerror})") from None


def _sidecars(
    name: str, others: Mapping[str, Callable[[], bytes]]
) -> dict[str, Callable[[], bytes]]:
    """Letter case may differ between the files of one shapefile."""
    stem = name.rpartition(".")[0] or name
    wanted = {f"{stem}{suffix}": suffix for suffix in SIDECARS} | {f"{name}-wal": "-wal"}
    alike = {other.lower(): read for other, read in others.items()}
    found = {suffix: others.get(n) or alike.get(n.lower()) for n, suffix in wanted.items()}
    return {suffix: read for suffix, read in found.items() if read}


def _in_archive(data: bytes, layer: str | None) -> MapFile | None:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except ZIP_FAULTS:
        return None
    members = {entry.filename: partial(_unpacked, archive, entry) for entry in files_in(archive)}
    maps = [name for name in members if name.lower().endswith((".shp", ".gpkg", ".kml"))]
    if not maps:
        return None
    stems = [PurePosixPath(name).stem for name in maps]
    names = stems if len(set(stems)) == len(stems) else maps
    # With one map in the archive, --layer is about that map's layers.
    name = maps[names.index(choose_layer(names, layer))] if len(maps) > 1 else maps[0]
    content = members[name]()
    if (kind := _kind(content)) is None:
        raise TableError(f"{quoted(name)} in the archive is damaged; export it again")
    return MapFile(kind, PurePosixPath(name).stem, content, _sidecars(name, members))


def _unpacked(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    limits.check_bytes(entry.file_size)
    is_kml = entry.filename.lower().endswith(".kml")
    if is_kml and entry.file_size > max(_LARGE_KML, _MOST_PACKING * entry.compress_size):
        raise TableError(
            f"its KML unpacks to {entry.file_size / 1e6:,.0f} MB, over {_MOST_PACKING} times its "
            "packed size, which could exhaust memory; if it is a real map, unpack it first"
        )
    try:
        return archive.read(entry)
    except ZIP_FAULTS:
        raise TableError(UNREADABLE_ZIP) from None


def is_sqlite(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_SQLITE)) == _SQLITE


def check_geopackage(path: Path) -> list[str]:
    """Refuse other databases, and what would make GDAL open or ask something outside the file.

    The result names its layers, and any other tables, such as QGIS's styles and projects.
    """
    try:
        with closing(sqlite3.connect(path)) as database:
            database.text_factory = lambda text: text.decode(errors="replace")
            schema = database.execute("SELECT name, type, rootpage, sql FROM sqlite_master")
            entries = [(str(name), kind, page, str(sql)) for name, kind, page, sql in schema]
    except sqlite3.Error:
        raise TableError("this GeoPackage is damaged or cut short; export it again") from None
    if not any(name.lower() == "gpkg_contents" for name, *_ in entries):
        raise TableError("this is an SQLite database, but no GeoPackage; export the table as CSV")
    for name, _, _, sql in entries:
        # Full-text and spatial indexes are virtual tables too, but not of a module called so.
        module = re.split(r"(?i)\busing\b", sql, maxsplit=1)
        is_virtual = len(module) > 1 and all("virtual" in part.lower() for part in module)
        if is_virtual or re.search(r"(?i)\b(ogr_(geocode|datasource)|gdal_get_\w*pixel)", sql):
            raise TableError(
                f"{quoted(name)} in this GeoPackage draws on data outside the file; "
                "export the layer to a GeoPackage of its own"
            )
    tables = (name for name, kind, *_ in entries if kind in ("table", "view"))
    return [name for name in tables if not name.lower().startswith(("gpkg_", "rtree_", "sqlite_"))]
