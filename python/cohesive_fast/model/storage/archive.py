"""The container of a model file: an uncompressed ZIP of one JSON header and NumPy arrays."""

import io
import json
import math
import os
import zipfile
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np

from ..arrays import Numbers

HEADER = "model.json"


def write_archive(file: BinaryIO, header: Mapping[str, Any], arrays: Mapping[str, Numbers]) -> None:
    with zipfile.ZipFile(file, "w") as archive:
        # A bare ZipInfo has a fixed date, so the same model gives the same bytes.
        archive.writestr(zipfile.ZipInfo(HEADER), json.dumps(header, indent=1, allow_nan=False))
        for name, array in arrays.items():
            content = io.BytesIO()
            little = array.astype(array.dtype.newbyteorder("<"), order="C")
            np.lib.format.write_array(content, little, version=(1, 0), allow_pickle=False)
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), content.getvalue())


class Archive:
    """Reads entries, believing no size that the file itself is too short to hold."""

    def __init__(self, file: BinaryIO) -> None:
        self._size = file.seek(0, os.SEEK_END)
        self._zip = zipfile.ZipFile(file)

    def __contains__(self, name: str) -> bool:
        return f"{name}.npy" in self._zip.namelist()

    def header(self) -> Any:
        """None if there is none."""
        return json.loads(self._entry(HEADER)) if HEADER in self._zip.namelist() else None

    def floats(
        self, name: str, *shape: int | None, finite: bool = True, single: bool = False
    ) -> Numbers:
        array = self._array(name, "<f4" if single else "<f8", shape).astype(np.float64, copy=False)
        if np.isnan(array).any() or (finite and np.isinf(array).any()):
            raise ValueError(f"{name} holds values that are not finite")
        return array

    def integers(self, name: str, *shape: int | None, least: int, most: int) -> Numbers:
        array = self._array(name, "<i8", shape)
        if array.min() < least or array.max() > most:
            raise ValueError(f"{name} holds values outside {least} to {most}")
        return array

    def checksums(self, name: str, count: int) -> Numbers:
        return self._array(name, "<u4", (count,))

    def _array(self, name: str, dtype: str, shape: tuple[int | None, ...]) -> Numbers:
        """None in `shape` stands for any length above 0."""
        content = self._entry(f"{name}.npy")
        stream = io.BytesIO(content)
        np.lib.format.read_magic(stream)
        claimed, by_column, kind = np.lib.format.read_array_header_1_0(stream)
        if kind != np.dtype(dtype) or by_column:
            raise ValueError(f"{name} is not of type {dtype} in row order")
        if math.prod(claimed) * kind.itemsize != len(content) - stream.tell():
            raise ValueError(f"{name} claims the shape {claimed}, which its bytes do not fill")
        if len(claimed) != len(shape) or not all(
            got > 0 if wanted is None else got == wanted
            for got, wanted in zip(claimed, shape, strict=True)
        ):
            raise ValueError(f"{name} has the shape {claimed}, which does not fit the model")
        return np.frombuffer(content, kind, offset=stream.tell()).reshape(claimed).copy()

    def _entry(self, name: str) -> bytes:
        entry = self._zip.getinfo(name)
        if entry.compress_type != zipfile.ZIP_STORED:
            raise ValueError(f"{name} is compressed")
        if max(entry.file_size, entry.compress_size) > self._size:
            raise ValueError(f"{name} claims to be larger than the whole file")
        return self._zip.read(entry)
