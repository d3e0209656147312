"""Reading NumPy's .npy: a vector in each row."""

import io
import os
import tokenize
import warnings
from contextlib import suppress
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.formats import limits
from cohesive_fast.tables.table import ReadOptions, Table, TableError, Vectors

MAGIC = b"\x93NUMPY"
_SAVE_IT = "save a plain array of numbers, as with np.save(path, np.stack(rows).astype('float32'))"


def is_npy_file(path: str) -> bool:
    """Only a regular file is looked at, since a pipe gives its bytes once."""
    with suppress(OSError, ValueError):
        if path != "-" and os.path.isfile(path):
            with open(path, "rb") as file:
                return file.read(len(MAGIC)) == MAGIC
    return False


def read_npy(source: str | bytes, options: ReadOptions) -> Table:
    """A path is mapped into memory, and not read. The rows are numbered from 0, as in NumPy."""
    values = _array(source)
    if values.dtype.kind not in "biuf":
        what = "records with named fields" if values.dtype.names else f"values of {values.dtype}"
        raise TableError(f"this .npy file holds {what}; {_SAVE_IT}")
    if values.ndim not in (1, 2) or not values.size:
        raise TableError(
            f"its array has the shape {values.shape}; save one with a vector in each row, as "
            "X.reshape(len(X), -1) gives"
        )
    values = values.view(np.uint8) if values.dtype.kind == "b" else values
    limits.check_shape(len(values), 1)
    rows = pl.int_range(len(values), eager=True).alias("row")
    return Table(
        cells=rows.to_frame(),
        headers=("row",),
        row_numbers=rows,
        options=options,
        vectors={"vector": Vectors(values if values.ndim == 2 else values[:, None])},
    )


def _array(source: str | bytes) -> NDArray[Any]:
    with open(source, "rb") if isinstance(source, str) else io.BytesIO(source) as file:
        try:
            with warnings.catch_warnings(action="ignore"):
                version = np.lib.format.read_magic(file)
                read_header = np.lib.format.read_array_header_2_0
                if version == (1, 0):
                    read_header = np.lib.format.read_array_header_1_0
                shape, is_fortran, dtype = read_header(file)
            if not dtype.hasobject:
                order: Literal["F", "C"] = "F" if is_fortran else "C"
                if isinstance(source, str):
                    return np.memmap(source, dtype, "r", file.tell(), shape, order)
                return np.ndarray(shape, dtype, source, file.tell(), order=order)
        except (ValueError, TypeError, OverflowError, OSError, SyntaxError, tokenize.TokenError):
            raise TableError("this .npy file is damaged or cut short; save it again") from None
    raise TableError(
        f"this .npy file holds pickled objects, which could run code and are never read; {_SAVE_IT}"
    )
