"""From a text file's bytes to its characters."""

import codecs
import re
from itertools import islice

from cohesive_fast.tables.table import Notify, TableError, quoted

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_FIELD_BEYOND_ASCII = re.compile(rb"[^,;\t\r\n\x80-\xff]{0,40}[\x80-\xff][^,;\t\r\n]{0,200}")


def to_utf8(data: bytes, encoding: str | None, notify: Notify) -> tuple[bytes, str]:
    """The same text in UTF-8 without a byte-order mark, and the encoding that it was in."""
    encoding = encoding or _marked(data) or _unmarked_utf16(data) or _guess(data, notify)
    try:
        return data.decode(encoding).removeprefix("\ufeff").encode(), codecs.lookup(encoding).name
    except UnicodeDecodeError as error:
        raise _undecodable(data, error, encoding) from None
    except (LookupError, UnicodeError):
        raise TableError(
            f"--encoding {quoted(encoding)} is not a known text encoding; "
            "try utf-8, utf-16 or a code page such as cp1252"
        ) from None


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators leave a zero in every other byte of UTF-16."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess(data: bytes, notify: Notify) -> str:
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4096])) > min(len(data), 4096) / 50:
        raise TableError("this is not a table; save it as CSV, TSV, xlsx or Parquet")
    try:
        data.decode()
    except UnicodeDecodeError as error:
        fields = [match[0] for match in islice(_FIELD_BEYOND_ASCII.finditer(data), 2000)]
        page = _code_page(b"\n".join(fields))
        if page is None:
            raise _undecodable(data, error, "UTF-8") from None
        example = quoted(fields[0].decode(page, "replace"))
        notify(f"The file is not UTF-8. Read as {page} ({example}); --encoding names another.")
        return page
    return "utf-8"


def _code_page(sample: bytes) -> str | None:
    """The likeliest Windows code page, or None for damaged UTF-8 and for no likely page."""
    as_utf8 = sample.decode(errors="replace")
    damaged = as_utf8.count("\ufffd")
    if sum(not character.isascii() for character in as_utf8) - damaged >= damaged:
        return None
    # Detectors are unreliable on a few accents among plain letters, which is the commonest case.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[a-z][\xb3\xb9][a-z]", sample):
        return "cp1252"

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else None


def _undecodable(data: bytes, error: UnicodeDecodeError, encoding: str) -> TableError:
    line = data[: error.start].decode(encoding, "replace").count("\n") + 1
    return TableError(
        f"line {line} is not valid {encoding} text; save the file as UTF-8, "
        "or name its encoding, as in --encoding cp1252"
    )
