"""Reading a table from a file of any supported format, which its content tells."""

import gzip
import io
import os
import re
import sys
import zlib
from dataclasses import replace
from typing import BinaryIO

from cohesive_fast.tables.formats import limits
from cohesive_fast.tables.formats.decoding import to_utf8
from cohesive_fast.tables.formats.delimited import read_delimited
from cohesive_fast.tables.formats.geojson import read_geojson
from cohesive_fast.tables.formats.parquet import read_parquet
from cohesive_fast.tables.table import Notify, ReadOptions, Table, TableError

_ZIP, _OLD_EXCEL, _PARQUET, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1\x15", b"\x1f\x8b"
_JSON = re.compile(rb'[\s\x1e]*+(\[\s*+)?\{\s*+"')
_MARKUP = re.compile(rb"\s*+<(!doctype|html|\?xml|table)", re.IGNORECASE)


def read_table(path: str | os.PathLike[str], options: ReadOptions, notify: Notify) -> Table:
    """Read CSV, TSV, a workbook, Parquet or GeoJSON. `-` is standard input."""
    data = _read_bytes(os.fspath(path))
    if data.startswith((_ZIP, _OLD_EXCEL)):
        from cohesive_fast.tables.formats.workbook import read_workbook

        return read_workbook(data, options, notify)
    if options.sheet is not None:
        raise TableError("this is not a workbook, so it has no sheets; leave out --sheet")
    if data.startswith(_PARQUET) or data[:4] == data[-4:] == _PARQUET[:4]:
        return read_parquet(data, options)
    data, encoding = to_utf8(data, options.encoding, notify)
    if _JSON.match(data):
        return read_geojson(data.decode(), options)
    if _MARKUP.match(data):
        raise TableError("this is HTML or XML; save it as CSV, TSV, xlsx or Parquet")
    return replace(read_delimited(data, options, notify), wants_bom=encoding != "utf-8")


def _read_bytes(path: str) -> bytes:
    try:
        if path == "-":
            data = _read_within_limit(sys.stdin.buffer)
        else:
            limits.check_bytes(os.stat(path).st_size)
            with open(path, "rb") as file:
                data = _read_within_limit(file)
    except OSError as error:
        raise TableError(f"cannot read it ({error.strerror}); check the name") from None
    if not data.startswith(_GZIP):
        return data
    try:
        return _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
    except (OSError, EOFError, zlib.error):
        raise TableError("this gzip file is damaged or cut short; export it again") from None


def _read_within_limit(stream: BinaryIO | gzip.GzipFile) -> bytes:
    """A pipe or an archive does not say how much is coming."""
    content = io.BytesIO()
    while block := stream.read(2**22):
        content.write(block)
        limits.check_bytes(content.tell())
    return content.getvalue()
