"""Reading a table from a file of any supported format, which its content tells."""

import os
import re
from dataclasses import replace

from cohesive_fast.maps.extra import missing_libraries
from cohesive_fast.tables.formats import npy, sacct
from cohesive_fast.tables.formats.decoding import to_utf8
from cohesive_fast.tables.formats.delimited import read_delimited
from cohesive_fast.tables.formats.fixed_width import read_aligned, read_fixed_width
from cohesive_fast.tables.formats.geojson import read_geojson
from cohesive_fast.tables.formats.gis.containers import MapFile, find_map_file
from cohesive_fast.tables.formats.other_kinds import refuse_other_archives, refuse_other_kinds
from cohesive_fast.tables.formats.unpacking import only_file_in, read_bytes
from cohesive_fast.tables.formats.wkt import with_wkt_polygons
from cohesive_fast.tables.table import Notify, ReadOptions, Table, TableError

_ZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1\x15"
_JSON = re.compile(rb'[\s\x1e]*+(\[\s*+)?\{\s*+"')
_GEOJSON_BELOW_TEXT = re.compile(
    rb'.{1,200}?[\r\n]\{\s*+"type"\s*+:\s*+"FeatureCollection"', re.DOTALL
)


def read_table(path: str | os.PathLike[str], options: ReadOptions, notify: Notify) -> Table:
    """Read CSV, TSV, fixed-width text, a workbook, Parquet, .npy or a map; `-` is the input."""
    path = os.fspath(path)
    if npy.is_npy_file(path):
        return _read_npy(path, options)
    return parse_file(path, read_bytes(path, options.separator), options, notify)


def parse_file(path: str, data: bytes, options: ReadOptions, notify: Notify) -> Table:
    """`read_table` for content that was read already. `path` leads to any files beside it."""
    if map_file := find_map_file(path, data, options):
        return _read_map(map_file, options, notify)
    if data.startswith(_ZIP) and (content := only_file_in(data, options.separator)) is not None:
        data = content
    table = with_wkt_polygons(_parse_table(data, options, notify), notify)
    if options.layer is not None:
        raise TableError("this file has no layers to choose from; leave out --layer")
    if options.crs is not None and table.layer is None:
        raise TableError("this is no map file, so it has no coordinate system; leave out --crs")
    return table


def _read_map(file: MapFile, options: ReadOptions, notify: Notify) -> Table:
    if missing := missing_libraries(f"this is a {file.kind} file, and reading it"):
        raise TableError(missing)
    if options.sheet is not None:
        raise TableError("this is not a workbook, so it has no sheets; choose a --layer instead")
    _refuse_names(options, "a map file")
    from cohesive_fast.tables.formats.gis.reading import read_map_file

    return read_map_file(file, options, notify)


def _parse_table(data: bytes, options: ReadOptions, notify: Notify) -> Table:
    """The table in a file's content, which must not be a map that needs GDAL."""
    if data.startswith((_ZIP, _OLD_EXCEL)):
        from cohesive_fast.tables.formats.workbook import read_workbook

        if data.startswith(_ZIP):
            refuse_other_archives(data)
        return read_workbook(data, options, notify)
    if data.startswith(npy.MAGIC):
        return _read_npy(data, options)
    if options.sheet is not None:
        raise TableError("this is not a workbook, so it has no sheets; leave out --sheet")
    if data.startswith(_PARQUET) or data[:4] == data[-4:] == _PARQUET[:4]:
        from cohesive_fast.tables.formats.parquet import read_parquet

        _refuse_names(options, "Parquet")
        return read_parquet(data, options)
    data, encoding = to_utf8(data, options.encoding, notify)
    refuse_other_kinds(data, options)
    if _JSON.match(data) or _GEOJSON_BELOW_TEXT.match(data):
        _refuse_names(options, "GeoJSON")
        return read_geojson(data.decode(), options, notify)
    return replace(_read_text(data, options, notify), wants_bom=encoding != "utf-8")


def _read_npy(source: str | bytes, options: ReadOptions) -> Table:
    given = {"--sheet": options.sheet, "--layer": options.layer, "--crs": options.crs}
    for flag, value in {**given, "--names": options.names}.items():
        if value:
            raise TableError(f"a .npy file holds one array and nothing else; leave out {flag}")
    return npy.read_npy(source, options)


def _read_text(data: bytes, options: ReadOptions, notify: Notify) -> Table:
    if table := read_fixed_width(data, options, notify):
        return table
    if not options.header_row and sacct.is_headerless_sacct(data):
        if not options.names:
            sacct.ask_for_names(data, options, notify)
        elif options.separator in (None, " ") and b"|" not in data.lstrip().partition(b"\n")[0]:
            return read_aligned(data, options, notify)
    return read_delimited(data, options, notify)


def _refuse_names(options: ReadOptions, form: str) -> None:
    if options.names:
        raise TableError(f"{form} names its own columns; leave out --names")
