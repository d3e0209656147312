"""GAL, the file of neighbours that GeoDa, PySAL and R's spdep write."""

import re
from dataclasses import dataclass

from cohesive_fast.tables.table import TableError, quoted

_RECORD = re.compile(r"[ \t]*+\S++[ \t]++([0-9]{1,9})\s")


@dataclass(frozen=True)
class Gal:
    """`ids` are all the records, and each of `firsts` has the neighbour beside it in `seconds`."""

    ids: list[str]
    firsts: list[str]
    seconds: list[str]
    id_column: str | None


def read_gal(text: str) -> Gal | None:
    """None if the text is no GAL.

    Its first line is the number of records, or 0, that number, a layer and its id column. A
    record is an id, the number of its neighbours, and their ids.
    """
    if (start := _start(text)) is None:
        return None
    header, stated, records = start
    words = records.split()
    gal = Gal([], [], [], header[-1] if len(header) > 3 else None)
    at = 0
    while at < len(words):
        record, count = words[at], "".join(words[at + 1 : at + 2])
        if not re.fullmatch("[0-9]{1,9}", count) or at + 2 + int(count) > len(words):
            raise TableError(f"the GAL file is damaged or cut short at the record {quoted(record)}")
        gal.ids.append(record)
        gal.firsts.extend([record] * int(count))
        gal.seconds.extend(words[at + 2 : at + 2 + int(count)])
        at += 2 + int(count)
    if len(gal.ids) != stated:
        raise TableError(
            f"the GAL file announces {stated:,} records and holds {len(gal.ids):,}; export it again"
        )
    return gal


def is_gal(text: str) -> bool:
    """Whether the text begins with two records, and so is no table below a count of its rows."""
    if (start := _start(text)) is None:
        return False
    lines = [line.split() for line in start[2].splitlines()[:4]]
    return len(lines) == 4 and all(
        len(record) == 2 and record[1] == str(len(neighbors))
        for record, neighbors in (lines[:2], lines[2:])
    )


def _start(text: str) -> tuple[list[str], int, str] | None:
    """The words of the first line, the number of records that it states, and the other lines."""
    first, *others = re.split(r"[\r\n]+", text.lstrip(), maxsplit=1)
    header, records = first.split(), "".join(others)
    is_named = len(header) > 2 and header[0] == "0" and not re.fullmatch("[-+.0-9eE]+", header[-1])
    count = header[1] if is_named else first.strip()
    if not re.fullmatch("[0-9]{1,9}", count) or not _RECORD.match(records):
        return None
    return header, int(count), records
