"""Fitting attributes into a shapefile's .dbf, whose fields have fixed widths."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.formats.arrow_cells import cells_of
from cohesive_fast.tables.formats.gis.layer_out import distinct_names, renamed
from cohesive_fast.tables.table import Notify, TableError, listed

_NAME_BYTES, _TEXT_BYTES, _RECORD_BYTES, _MOST_FIELDS = 10, 254, 65_535, 2046
_TEXT_WIDTH, _NUMBER_WIDTH, _DECIMALS = 80, 24, 15
"""What GDAL gives a text at least, and a number."""
_SPARE_BYTES = 2 * _TEXT_BYTES
"""Room for the results, while those are not yet known."""


def check_fits(attributes: pa.Table, spare: int = _SPARE_BYTES) -> None:
    widths = [
        min(max(_longest(cells), _TEXT_WIDTH), _TEXT_BYTES) if _is_text(cells) else _NUMBER_WIDTH
        for cells in attributes.columns
    ]
    if len(widths) > _MOST_FIELDS or 1 + sum(widths) + spare > _RECORD_BYTES:
        raise TableError(
            f"a shapefile holds {_MOST_FIELDS:,} columns and {_RECORD_BYTES:,} bytes in a row, but "
            f"this table has {len(widths):,} columns of {sum(widths):,} bytes; write a .gpkg"
        )


def fitted(attributes: pa.Table, notify: Notify) -> pa.Table:
    """With short names, and with text in place of what the format's numbers cannot hold."""
    names = attributes.column_names
    columns, as_words = attributes.columns, []
    for index, (field, cells) in enumerate(zip(attributes.schema, columns, strict=True)):
        if pa.types.is_floating(cells.type):
            columns[index] = cells = pc.if_else(pc.is_nan(cells), None, cells)
        is_number = pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type)
        if is_number and not _fits_a_number_field(cells):
            as_words.append(field.name)
        elif is_number or cells.type in (pa.string(), pa.bool_(), pa.date32()):
            continue
        columns[index] = as_text(cells_of(cells, field)).to_arrow().cast(pa.string())
    if as_words:
        notify(
            f"Some numbers in {listed(as_words)} are too large or too small for a shapefile, so it "
            "holds those columns as text; a .gpkg keeps them as numbers."
        )
    pairs = zip(names, columns, strict=True)
    if long := [name for name, cells in pairs if _is_text(cells) and _longest(cells) > _TEXT_BYTES]:
        notify(f"A shapefile cuts the text of {listed(long)} at 254 bytes; a .gpkg keeps it whole.")
    attributes = pa.table(columns, names=names)
    check_fits(attributes, 0)
    return renamed(attributes, distinct_names(names, _NAME_BYTES), notify)


def _is_text(cells: pa.ChunkedArray) -> bool:
    return bool(pa.types.is_string(cells.type))


def _longest(cells: pa.ChunkedArray) -> int:
    return int(pc.max(pc.binary_length(cells)).as_py() or 0)


def _fits_a_number_field(cells: pa.ChunkedArray) -> bool:
    """An integer has 18 characters. A float has 24, of which 15 are decimals, and no exponent."""
    values = cells.drop_null().to_numpy()
    if pa.types.is_integer(cells.type):
        return (
            bool(((values > -(10**17)) & (values < 10**18)).all()) if values.itemsize > 4 else True
        )
    sizes = np.abs(values.astype(np.float64))
    small = sizes[sizes < 1e-6]
    lost = np.abs(small.round(_DECIMALS) - small) > 1e-9 * small
    return bool((sizes < 1e22).all() and not lost.any())
