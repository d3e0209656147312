"""From a text file's bytes to its characters."""

import codecs
import io
import re
from itertools import islice

from cohesive_fast.tables.formats.code_pages import likely_pages
from cohesive_fast.tables.table import Notify, TableError, quoted

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_FIELD = re.compile(rb"[^,;\t\r\n]+")


def to_utf8(data: bytes, encoding: str | None, notify: Notify) -> tuple[bytes, str]:
    """The same text in UTF-8 without a byte-order mark, and the encoding that it was in."""
    encoding = encoding or _marked(data) or _unmarked_utf16(data) or _guess(data, notify)
    if encoding == "utf-8" and data.isascii():
        return data, encoding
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
        _ = data.isascii() or data.decode()
    except UnicodeDecodeError as error:
        fields = _fields_beyond_ascii(data)
        # Each field once: a word is no more evidence for filling a whole column.
        sample = b"\n".join(islice(dict.fromkeys(fields), 500))
        if _is_damaged_utf8(fields):
            raise _stray_byte(data, error) from None
        if not (pages := likely_pages(sample)):
            raise _undecodable(data, error, "UTF-8") from None
        notify(f"The file is not UTF-8. {_choice(pages, fields)}")
        return pages[0]
    return "utf-8"


def _fields_beyond_ascii(data: bytes) -> list[bytes]:
    lines = islice((line for line in io.BytesIO(data) if not line.isascii()), 5000)
    fields = (match[0] for line in lines for match in _FIELD.finditer(line))
    return list(islice((field for field in fields if not field.isascii()), 5000))


def _is_damaged_utf8(fields: list[bytes]) -> bool:
    """Whether as many fields, or characters, are valid UTF-8 as are not.

    Under a code page few are, by chance.
    """
    texts = [field.decode(errors="replace") for field in fields]
    damaged = [text.count("\ufffd") for text in texts if "\ufffd" in text]
    beyond_ascii = sum(len(text) - len(text.encode("ascii", "ignore")) for text in texts)
    return len(fields) >= 2 * len(damaged) or beyond_ascii >= 2 * sum(damaged)


def _stray_byte(data: bytes, error: UnicodeDecodeError) -> TableError:
    line = data.count(b"\n", 0, error.start) + 1
    start = max(data.rfind(b"\n", 0, error.start) + 1, error.start - 30)
    shown = data[start : error.end + 20].splitlines()[0].decode(errors="replace")
    return TableError(
        f"line {line} is not valid UTF-8, as the rest of the file is: it has the stray byte "
        f"0x{data[error.start]:02X} in {quoted(shown)}; retype that cell, or, if the whole file is "
        "in a code page after all, name it with --encoding"
    )


def _choice(pages: list[str], fields: list[bytes]) -> str:
    """The page that was taken, with a cell by which to judge it against the next best."""
    page = pages[0]
    for runner_up in pages[1:]:
        for field in fields:
            taken, other = field.decode(page, "replace"), field.decode(runner_up, "replace")
            if taken != other:
                return (
                    f"Read as {page} ({quoted(taken)}); "
                    f"if that should be {quoted(other)}, pass --encoding {runner_up}."
                )
    example = quoted(fields[0].decode(page, "replace"))
    return f"Read as {page} ({example}); --encoding names another."


def _undecodable(data: bytes, error: UnicodeDecodeError, encoding: str) -> TableError:
    line = data[: error.start].decode(encoding, "replace").count("\n") + 1
    return TableError(
        f"line {line} is not valid {encoding} text; save the file as UTF-8, "
        "or name its encoding, as in --encoding cp1252"
    )
