"""Writing a table back, with new columns after its own."""

import io
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import BinaryIO, Literal

import polars as pl

from cohesive_fast.atomic import atomic_write, remove, together
from cohesive_fast.maps.extra import missing_libraries
from cohesive_fast.tables.cells.notation import UNIT
from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.formats.companions import SIDECARS, SPATIAL_INDEXES, sidecar
from cohesive_fast.tables.formats.geojson import Collection
from cohesive_fast.tables.formats.geojson_out import Places, write_geojson
from cohesive_fast.tables.formats.stacks import cell_by_cell
from cohesive_fast.tables.names import folded, free_name
from cohesive_fast.tables.table import Notify, Sheets, Table, TableError, quoted
from cohesive_fast.text_layout import counted

Format = Literal["csv", "tsv", "xlsx", "parquet", "geojson", "gpkg", "shp", "zip", "kml", "kmz"]

MAP_FORMATS: tuple[Format, ...] = ("geojson", "gpkg", "shp", "zip", "kml", "kmz")
"""`zip` is a zipped shapefile."""

_FORMATS: dict[str, Format] = {
    **dict.fromkeys(("", ".csv", ".txt"), "csv"),
    **dict.fromkeys((".tsv", ".tab"), "tsv"),
    **dict.fromkeys((".parquet", ".pq"), "parquet"),
    ".xlsx": "xlsx",
    **{f".{form}": form for form in MAP_FORMATS},
}
_FORMULA = r"^\s*(=|[-+@].*\S)"
_SIGNED_NUMBER = rf"^\s*[-+]([\d\s.,:'’]|{UNIT})+([eE][-+]?\d+)?\s*$|^\s*-+\s*$"
_BLOCK_ROWS = 100_000
_SURELY_FITS_A_DBF = 250


def format_of(path: str | os.PathLike[str]) -> Format:
    """The format that a file's name asks for."""
    suffix = PurePath(path).suffix.lower()
    if suffix not in _FORMATS:
        raise TableError(
            f"cannot write {quoted(suffix)} files; "
            "end the name in .csv, .tsv, .xlsx, .parquet, .geojson, .gpkg, .shp, .zip or .kml"
        )
    return _FORMATS[suffix]


def check_format(
    table: Table, form: Format, added_columns: int, *, places: Places | None = None
) -> None:
    """Raise now if the table will not fit the format."""
    if form in MAP_FORMATS:
        _check_map(table, form, places)
    elif form == "xlsx":
        from cohesive_fast.tables.formats.xlsx import check_fits

        check_fits(_spelled_out(table), added_columns)


def _spelled_out(table: Table) -> Table:
    if table.source is None or not any(each.is_embedding for each in table.vectors.values()):
        return table
    from cohesive_fast.tables.formats.parquet import with_vectors_as_text

    return with_vectors_as_text(table)


def _check_map(table: Table, form: Format, places: Places | None) -> None:
    if places is None and table.layer is None and not isinstance(table.source, Collection):
        raise TableError(
            "a map needs a place for each row; name the latitude and longitude columns with "
            "--coordinates, or write .csv, .xlsx or .parquet instead"
        )
    if form != "geojson" and (missing := missing_libraries(f"writing a .{form} file")):
        raise TableError(missing)
    if form in ("kml", "kmz") and table.layer is not None and table.layer.crs is None:
        raise TableError("KML needs places on the globe; give --crs, or write a .gpkg instead")
    if form in ("shp", "zip") and table.cells.width > _SURELY_FITS_A_DBF:
        from cohesive_fast.tables.formats.gis import dbf_fields, layer_out

        dbf_fields.check_fits(layer_out.attributes_of(table, pl.DataFrame(), None))


def write_table(
    path: str | os.PathLike[str],
    table: Table,
    added: pl.DataFrame,
    notify: Notify,
    *,
    form: Format | None = None,
    decimal_mark: str | None = None,
    verbatim: bool = False,
    places: Places | None = None,
    sheets: Sheets | None = None,
) -> None:
    """Write the table's rows followed by `added`. `-` is standard output.

    In CSV and TSV, text that a spreadsheet would run gets an apostrophe, unless `verbatim`.
    A map needs `places`, unless the table was read from one. Only a workbook takes `sheets`.
    """
    form = form or format_of(path)
    table = table if form == "parquet" else _spelled_out(table)
    check_format(table, form, added.width, places=places)
    added = _renamed_apart(added, table, notify)
    piped = os.fspath(path) == "-"
    if form in MAP_FORMATS and form != "geojson":
        from cohesive_fast.tables.formats.gis.writing import map_files

        target = None if piped else Path(path)
        with map_files(target, table, added, form, notify, decimal_mark, places) as files:
            _write_together(path, files)
        return
    # What was worked out from a column of WKT is no part of the user's table.
    table = table.without(*table.derived) if table.wkt else table
    with _opened(path) as file:
        if form == "parquet":
            from cohesive_fast.tables.formats.parquet import write_parquet

            write_parquet(file, table, added, decimal_mark)
        elif form == "geojson":
            write_geojson(file, table, added, decimal_mark, places, notify)
        elif form == "xlsx":
            from cohesive_fast.tables.formats.xlsx import write_xlsx

            write_xlsx(file, table, added, decimal_mark, sheets or {})
        else:
            separator = _separator(table, form, piped)
            cells = _text_cells(table, added, decimal_mark if separator != "," else None)
            file.write("\ufeff".encode() if table.wants_bom and not piped else b"")
            _write_text(file, cells if verbatim else _without_formulas(cells, notify), separator)


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    if os.fspath(path) == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with atomic_write(path) as file:
            yield file


def _write_together(path: str | os.PathLike[str], files: dict[str, Path]) -> None:
    """No file is replaced until all are written. `files` is what `map_files` returns."""
    if len(files) > 1 and os.fspath(path) == "-":
        raise TableError("a shapefile is several files; use --output-format zip")
    with together():
        for suffix, part in files.items():
            with (
                _opened(sidecar(path, suffix) if suffix else path) as file,
                part.open("rb") as draft,
            ):
                shutil.copyfileobj(draft, file)
        if len(files) > 1:
            # The spatial index or coordinate system of a shapefile that is replaced would lie.
            for suffix in {*SIDECARS, *SPATIAL_INDEXES} - files.keys():
                remove(sidecar(path, suffix))


def _renamed_apart(added: pl.DataFrame, table: Table, notify: Notify) -> pl.DataFrame:
    taken = {folded(name) for name in table.cells.columns}
    names = {name: free_name(name, taken) for name in added.columns}
    for name, free in names.items():
        if free != name:
            notify(f"The table has a column {quoted(name)}, so the new one is {quoted(free)}.")
    return added.rename(names)


def _separator(table: Table, form: Format, piped: bool) -> str:
    if form == "tsv":
        return "\t"
    # Semicolons are what "CSV" means to a spreadsheet wherever the comma marks decimals.
    if table.separator == ";" or (piped and table.separator == "\t"):
        return table.separator
    return ","


def _text_cells(table: Table, added: pl.DataFrame, decimal_mark: str | None) -> list[pl.Series]:
    """Everything as text, with the header as the first row, since its names may repeat."""
    columns: list[pl.Series] = []
    headers = [*table.headers, *added.columns]
    for header, cells in zip(headers, [*table.cells, *added], strict=True):
        text = as_text(cells)
        if cells.dtype.is_float() and decimal_mark == ",":
            text = text.str.replace(".", ",", literal=True)
        columns.append(pl.Series(str(len(columns)), [header]).append(text))
    return cell_by_cell(_without_empty, columns)


def _without_empty(cells: pl.Series) -> pl.Series:
    """polars writes an empty text as two quotes, and null as nothing."""
    empty = cells.eq_missing("")
    return cells.set(empty, None) if empty.any() else cells


def _without_formulas(columns: list[pl.Series], notify: Notify) -> list[pl.Series]:
    counts: list[int] = []

    def guarded(cells: pl.Series) -> pl.Series:
        suspects = cells.str.contains(f"(?s){_FORMULA}").arg_true()
        if suspects.is_empty():
            return cells
        formulas = suspects.filter(~cells.gather(suspects).str.contains(_SIGNED_NUMBER))
        if formulas.is_empty():
            return cells
        counts.append(len(formulas))
        marks = pl.repeat(False, len(cells), eager=True).scatter(formulas, True)
        return ("'" + cells).zip_with(marks, cells)

    columns = cell_by_cell(guarded, columns)
    if changed := sum(counts):
        notify(
            f"Put an apostrophe before {counted(changed, 'cell')} that a spreadsheet would run "
            "as a formula; --verbatim or an .xlsx output leaves such text as it is."
        )
    return columns


def _write_text(file: BinaryIO, columns: list[pl.Series], separator: str) -> None:
    # Python does the writing, so that a closed pipe or a full disk raises its usual error.
    for block in pl.DataFrame(columns).iter_slices(_BLOCK_ROWS):
        text = io.BytesIO()
        block.write_csv(text, include_header=False, separator=separator)
        file.write(text.getbuffer())
