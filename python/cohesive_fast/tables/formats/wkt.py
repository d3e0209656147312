"""Polygons that a table holds as well-known text, as databases and open data portals export."""

from dataclasses import replace

import numpy as np
import polars as pl

from cohesive_fast.maps.extra import missing_libraries
from cohesive_fast.tables.table import Notify, Table, TableError, listed, quoted

_POLYGON = r"^(?i)\s*(SRID=[0-9]+; *)?(MULTI)?POLYGON *(Z|M|ZM)? *\("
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

    from cohesive_fast.tables.formats.gis.geometry import PLANE, SRID, from_wkt, with_geometry

    cells = table.cells[name]
    shapes = from_wkt(cells)
    broken = shapely.is_missing(shapes) & cells.str.contains(_POLYGON).fill_null(False).to_numpy()
    broken &= ~table.row_numbers.is_in(table.options.skip_rows).to_numpy()
    if broken.any():
        row = int(broken.argmax())
        raise TableError(
            f"{table.place(row, name)} holds a polygon that is damaged or cut short, as a "
            "spreadsheet cuts a long cell; export the table again, or pass --skip-rows "
            f"{table.row_numbers[row]}"
        )
    codes = cells.str.strip_chars().str.extract(SRID).drop_nulls().unique().sort().to_list()
    if len(codes) > 1:
        raise TableError(f"column {quoted(name)} has the SRIDs {listed(codes)}; export it in one")
    stated = f"EPSG:{codes[0]}" if codes and int(codes[0]) else None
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
    texts = [cells for cells in head if cells.dtype == pl.String]
    # One search over all the columns spares a wide table a pattern for each.
    if not texts or not pl.concat([c.alias("") for c in texts]).str.contains(_POLYGON).any():
        return []
    return [
        cells.name
        for cells in texts
        if 2 * cells.str.contains(_POLYGON).sum()
        > (cells.str.len_bytes() > len("POLYGON EMPTY")).sum()
    ]
