"""A file's bytes, unpacked, and refused as soon as they show that the table is too large."""

import gzip
import io
import os
import sys
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO

from cohesive_fast.tables.formats import limits
from cohesive_fast.tables.formats.delimited import count_in, find_separator
from cohesive_fast.tables.table import TableError

_GZIP = b"\x1f\x8b"
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, NotImplementedError)
UNREADABLE_ZIP = (
    "this zip archive is damaged, has a password or is packed in an unusual way; unpack it first"
)
_BLOCK_BYTES = 2**22
_PROBE_BLOCKS = 8


def read_bytes(path: str, separator: str | None) -> bytes:
    """The content of `path`, or of standard input for `-`."""
    try:
        if path == "-":
            data = _collected(sys.stdin.buffer, separator)
        elif os.path.isdir(path):  # which Windows would report as "Permission denied"
            raise TableError("it is a folder; give the name of a file")
        else:
            limits.check_bytes(os.stat(path).st_size)
            with open(path, "rb") as file:
                data = _collected(file, separator)
    except PermissionError as error:
        raise TableError(
            f"cannot read it ({error.strerror}); check its permissions, "
            "and close it if another program has it open"
        ) from None
    except OSError as error:
        raise TableError(f"cannot read it ({error.strerror}); check the name") from None
    if not data.startswith(_GZIP):
        return data
    try:
        _check_unpacked_size(data, separator)
        return _collected(gzip.GzipFile(fileobj=io.BytesIO(data)), separator)
    except (OSError, EOFError, zlib.error):
        raise TableError("this gzip file is damaged or cut short; export it again") from None


def files_in(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Without folders, and without the data that macOS adds for each file."""
    return [
        entry
        for entry in archive.infolist()
        if not entry.is_dir() and not PurePosixPath(entry.filename).name.startswith("._")
    ]


def only_file_in(data: bytes, separator: str | None) -> bytes | None:
    """The content of a zip archive that holds one file. A workbook always holds several."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except ZIP_FAULTS:
        return None
    if len(entries := files_in(archive)) != 1:
        return None
    limits.check_bytes(entries[0].file_size)
    try:
        with archive.open(entries[0]) as file:
            return _collected(file, separator)
    except (*ZIP_FAULTS, OSError):
        raise TableError(UNREADABLE_ZIP) from None


def _collected(stream: IO[bytes] | gzip.GzipFile, separator: str | None) -> bytes:
    content = io.BytesIO()
    content.writelines(_blocks(stream, separator))
    return content.getvalue()


def _blocks(stream: IO[bytes] | gzip.GzipFile, separator: str | None) -> Iterator[bytes]:
    """A pipe or an archive does not say how much is coming, so it is counted on the way."""
    block = stream.read(_BLOCK_BYTES)
    counting = len(block) == _BLOCK_BYTES and _is_lines(block)
    gap = (separator or find_separator(block)).encode() if counting else b""
    size = lines = gaps = 0
    while block:
        size += len(block)
        limits.check_bytes(size)
        if counting:
            lines += count_in(block, b"\n")
            gaps += 0 if gap == b" " else count_in(block, gap)
            counting = lines > 1
            limits.check_shape(lines - 1, gaps // (lines + 1) if counting else 0)
        yield block
        block = stream.read(_BLOCK_BYTES)


def _is_lines(block: bytes) -> bool:
    """Whether this starts a text file with a row on each line: nothing binary, and no JSON."""
    head = block[:4096]
    return b"\0" not in head and b"{" not in head[:16] and not head.startswith((_GZIP, b"PAR1"))


def _check_unpacked_size(data: bytes, separator: str | None) -> None:
    """Refuse a gzip file that unpacks beyond the limit, without holding what comes out.

    Its last four bytes give its size, but only modulo 4 GiB, and only if it is whole and of one
    piece. They are believed if the rate at which its start unpacks bears them out.
    """
    packed = io.BytesIO(data)
    size = 0
    for count, block in enumerate(_blocks(gzip.GzipFile(fileobj=packed), separator), 1):
        size += len(block)
        if count == _PROBE_BLOCKS:
            expected = size * len(data) // packed.tell()
            stated = int.from_bytes(data[-4:], "little")
            stated += max(round((expected - stated) / 2**32), 0) * 2**32
            if abs(stated - expected) < expected / 4:
                limits.check_bytes(stated)
                return
            if expected < limits.MAX_BYTES:
                return
