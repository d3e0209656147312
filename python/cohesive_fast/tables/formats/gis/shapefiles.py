"""What GDAL lets pass in a shapefile: parts that do not agree, and code pages that it lacks."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

import pyarrow as pa

from cohesive_fast.tables.formats.decoding import to_utf8
from cohesive_fast.tables.table import Notify, TableError, quoted
from cohesive_fast.text_layout import counted

AS_BYTES = "ISO-8859-1"
"""Under this encoding GDAL hands over each byte as one character, for Python to decode."""
WRONG_ENCODING = (
    "the attributes are not in the encoding that the file states; name it with --encoding"
)

_NO_CODE_PAGE = (0, 0x57)
"""Values of a .dbf's language byte that say nothing; the second stands for the system's page."""
_PAGE_NUMBER = re.compile(
    r"(?:ANSI|OEM|CP|WINDOWS|ISO)?[ _-]?(?:8859[ _-]?([0-9]{1,2})|([0-9]{3,5}))"
)
_ESRI_NAMES = {"65001": "utf-8", "SJIS": "cp932", "BIG5": "cp950", "EUC": "euc_jp"}
_HEADER_BYTES, _INDEX_ENTRY_BYTES = 100, 8


def check_whole(path: Path) -> None:
    """Refuse a .shp or .dbf that is shorter than it says, or that lacks the other's features."""
    shp, shx, dbf = (path.with_suffix(suffix) for suffix in (".shp", ".shx", ".dbf"))
    for part in filter(Path.exists, (shp, shx)):
        if part.stat().st_size < 2 * int.from_bytes(_head(part)[24:28], "big"):
            raise TableError(f"the {part.suffix} file is cut short; export the shapefile again")
    if not dbf.exists():
        return
    head = _head(dbf)
    records, start, length = (
        int.from_bytes(head[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12))
    )
    if not length or dbf.stat().st_size < start + records * length:
        raise TableError("the .dbf file is cut short; export it again")
    shapes = (shx.stat().st_size - _HEADER_BYTES) // _INDEX_ENTRY_BYTES if shx.exists() else records
    if shapes != records:
        raise TableError(
            f"the shapefile has {counted(shapes, 'shape')}, but its .dbf has "
            f"{counted(records, 'record')}, so they may not belong together; export it again"
        )


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(32)


def dbf_codec(path: Path, given: str | None, notify: Notify) -> str | None:
    """Python's name for the attributes' encoding. None if the .dbf states one, which GDAL knows."""
    dbf, cpg = path.with_suffix(".dbf"), path.with_suffix(".cpg")
    if not dbf.exists():
        return None
    if given is None and cpg.exists():
        stated = cpg.read_bytes()[:100].decode("utf-8-sig", errors="replace").strip()
        if codec := _codec_of(stated):
            return codec
        cpg.unlink()
        if stated:
            notify(f"Ignored the .cpg file, since {quoted(stated)} is no known encoding.")
    if given is not None:
        if codec := _codec_of(given):
            return codec
        raise TableError(
            f"--encoding {quoted(given)} is no encoding that a .dbf can have; try utf-8, or a code "
            "page such as cp1252"
        )
    data = dbf.read_bytes()
    if len(data) < 32 or data[29] not in _NO_CODE_PAGE:
        return None
    start = int.from_bytes(data[8:10], "little")
    names = [data[at : at + 11].partition(b"\0")[0] for at in range(32, start - 31, 32)]
    records = data[start:].replace(b"\0", b" ").rstrip(b"\x1a")
    cells = filter(None, map(bytes.strip, [*names, *records.split(b"  ")]))
    return to_utf8(b"\n".join(cells), None, notify)[1]


def _codec_of(name: str) -> str | None:
    name = name.upper()
    if page := _PAGE_NUMBER.fullmatch(name):
        name = f"iso8859-{page[1]}" if page[1] else _ESRI_NAMES.get(page[2], f"cp{page[2]}")
    with suppress(LookupError, ValueError):
        if b"a".decode(codec := codecs.lookup(_ESRI_NAMES.get(name, name)).name) == "a":
            return codec
    return None


def decoded(attributes: pa.Table, codec: str) -> pa.Table:
    """Attributes that were read `AS_BYTES`."""

    def text(cell: str | None) -> str | None:
        if cell is None or cell.isascii():
            return cell
        # A field's width may cut its last character in two, which this leaves out.
        return codecs.getincrementaldecoder(codec)().decode(cell.encode("latin-1"))

    try:
        for index, (field, cells) in enumerate(
            zip(attributes.schema, attributes.columns, strict=True)
        ):
            if field.type == pa.string():
                cells = pa.array(map(text, cells.to_pylist()), pa.string())
            attributes = attributes.set_column(index, field.with_name(text(field.name)), cells)
    except UnicodeError:
        raise TableError(WRONG_ENCODING) from None
    return attributes
