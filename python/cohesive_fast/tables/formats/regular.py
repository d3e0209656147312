"""Reading the regular part of a large CSV file with polars, many times faster than `csv`.

polars has no defined behaviour for stray quotes, ragged rows or mixed line ends. So it gets only
text that is first shown to have none of them.
"""

import io

import numpy as np
import polars as pl
from numpy.typing import NDArray

_BLOCK_BYTES = 2**20
_QUOTE, _RETURN, _NEWLINE = b'"\r\n'


def read_regular(data: bytes, start: int, end: int, separator: str) -> pl.DataFrame | None:
    """The cells of the whole lines `data[start:end]`, or None if those are not regular.

    They are regular if each line is one row, all have as many cells, and every quote opens a
    cell, closes one, or is doubled within one.
    """
    if not separator.isascii() or separator in ' "\r\n':
        return None
    text = np.frombuffer(data, dtype=np.uint8)
    widths, height, first = set(), 0, start
    while first < end:
        last = data.index(b"\n", min(first + _BLOCK_BYTES, end - 1)) + 1
        if (shape := _shape(text[first:last], ord(separator))) is None:
            return None
        height, first = height + shape[0], last
        widths.add(shape[1])
    if len(widths) != 1:
        return None
    names = list(map(str, range(widths.pop())))
    # Under a header of our own, polars takes no first bytes for a byte-order mark or an archive.
    headed = b"".join(
        [separator.join(f'"{n}"' for n in names).encode(), b"\n", text[start:end].data]
    )
    cells = pl.read_csv(io.BytesIO(headed), separator=separator, infer_schema_length=0)
    if cells.shape != (height, len(names)):
        return None
    return cells.fill_null("") if any(cells.null_count().row(0)) else cells


def _shape(lines: NDArray[np.uint8], separator: int) -> tuple[int, int] | None:
    """The rows and columns of regular lines, or None."""
    is_end = lines == _NEWLINE
    if not is_end[np.flatnonzero(lines == _RETURN) + 1].all():
        return None
    gaps = np.flatnonzero(is_end | (lines == separator))
    quotes = np.flatnonzero(lines == _QUOTE)
    if len(quotes):
        # The last byte is a line end, so it also stands before the first.
        before, after = lines[quotes[::2] - 1], lines[quotes[1::2] + 1]
        edges = (separator, _NEWLINE, _QUOTE)
        if not (np.isin(before, edges).all() and np.isin(after, (*edges, _RETURN)).all()):
            return None
        gaps = gaps[np.searchsorted(quotes, gaps) % 2 == 0]
    height = int(np.count_nonzero(is_end))
    width, rest = divmod(len(gaps), height)
    if rest or not width or not is_end[gaps[width - 1 :: width]].all():
        return None
    return height, width
