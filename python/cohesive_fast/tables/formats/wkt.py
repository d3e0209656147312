"""Polygons in a column, as databases and open data portals export them: WKT, WKB or GeoJSON."""

from dataclasses import replace

import numpy as np
import polars as pl

from cohesive_fast.maps.extra import missing_libraries
from cohesive_fast.tables.table import Notify, Table, TableError, listed, quoted

_AS_WKT = (
    r"(SRID=[0-9]+; *)?((GEOMETRYCOLLECTION|MULTISURFACE) *\( *)?(MULTI|CURVE)?POLYGON *Z?M? *\("
)
# The types 3 and 6 in either byte order, with PostGIS's flags or ISO's 1000 for a height.
_AS_WKB = r"(\\x|0x)?(01(0[36]0000[02468ace]0|e[be]030000)|00[02468ace]000000[36])[0-9a-f]{40}"
_AS_GEOJSON = r'\{.*"type" *: *"(Multi)?Polygon"'
_POLYGON = rf"^(?is)\s*({_AS_WKT}|{_AS_WKB}|{_AS_GEOJSON})"
_SAMPLE_ROWS = 200


def with_wkt_polygons(table: Table, notify: Notify) -> Table:
    """The table with a layer, if one of its columns holds polygons."""
    if table.layer is not None or table.coordinates or table.options.geometry == "ignored":
        return table
    if not (names := _polygon_columns(table)):
        return table
    notes: list[str] = []
    try:
        table = _with_layer(table, names, notes.append)
    except TableError as error:
        if table.options.crs is not None:
            raise
        return replace(table, unread_wkt={names[0]: str(error)})
    for note in notes:
        notify(note)
    return table


def _with_layer(table: Table, names: list[str], notify: Notify) -> Table:
    name = names[0]
    if missing := missing_libraries(f"column {quoted(name)} holds polygons, and reading them"):
        raise TableError(missing)
    import shapely

    from cohesive_fast.tables.formats.gis.geometry import PLANE, from_cells, with_geometry

    shapes = from_cells(table.cells[name])
    broken = shapely.is_missing(shapes) & _are_polygons(table.cells[name]).to_numpy()
    broken &= ~table.row_numbers.is_in(table.options.skip_rows).to_numpy()
    if broken.any():
        row = int(broken.argmax())
        raise TableError(
            f"{table.place(row, name)} holds a polygon that is damaged or cut short, as a "
            "spreadsheet cuts a long cell; export the table again, or pass --skip-rows "
            f"{table.row_numbers[row]}"
        )
    codes = [str(code) for code in np.unique(shapely.get_srid(shapes)) if code > 0]
    if len(codes) > 1:
        raise TableError(f"column {quoted(name)} has the SRIDs {listed(codes)}; export it in one")
    stated = f"EPSG:{codes[0]}" if codes else None
    options, how = table.options, ""
    if stated is None and options.crs is None:
        west, south, east, north = shapely.total_bounds(shapes)
        if west >= -180 and east <= 360 and np.abs([south, north]).max() <= 90:
            stated, how = "EPSG:4326", f", in degrees; --crs {PLANE} or a code overrides that"
        else:
            options, how = replace(options, crs=PLANE), ", on a plane; --crs names their grid"
    others = f" Those of {listed(names[1:])} are not used." if names[1:] else ""
    notify(f"Took the polygons in {quoted(name)} as the rows' shapes{how}.{others}")
    found = with_geometry(replace(table, options=options, wkt=name), shapes, stated, notify)
    return replace(found, options=replace(found.options, crs=table.options.crs))


def _polygon_columns(table: Table) -> list[str]:
    head = table.cells.head(_SAMPLE_ROWS)
    texts = [_as_text(cells) for cells in head if cells.dtype in (pl.String, pl.Binary)]
    # One search over all the columns spares a wide table a pattern for each.
    if not texts or not _are_polygons(pl.concat([c.alias("") for c in texts])).any():
        return []
    return [
        cells.name
        for cells in texts
        if 2 * _are_polygons(cells).sum() > (cells.str.len_bytes() > len("POLYGON EMPTY")).sum()
    ]


def _as_text(cells: pl.Series) -> pl.Series:
    return cells.bin.encode("hex") if cells.dtype == pl.Binary else cells


def _are_polygons(cells: pl.Series) -> pl.Series:
    return _as_text(cells).str.contains(_POLYGON).fill_null(False)
