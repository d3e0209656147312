"""GAL, the file of neighbours that GeoDa, PySAL and R's spdep write."""

import re
from dataclasses import dataclass

from cohesive_fast.tables.table import TableError, quoted

_START = re.compile(
    r"\s*(?:(?P<count>[0-9]+)|0[ \t]+(?P<counted>[0-9]+)[ \t]+[^\r\n]*[^\s0-9.][^\r\n]*)"
    r"[ \t]*[\r\n]+(?=[ \t]*\S+[ \t]+[0-9]+\s)"
)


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
    if (start := _START.match(text)) is None:
        return None
    header, words = start[0].split(), text[start.end() :].split()
    gal = Gal([], [], [], header[-1] if len(header) > 3 else None)
    at = 0
    while at < len(words):
        record, count = words[at], "".join(words[at + 1 : at + 2])
        if not count.isdecimal() or at + 2 + int(count) > len(words):
            raise TableError(f"the GAL file is damaged or cut short at the record {quoted(record)}")
        gal.ids.append(record)
        gal.firsts.extend([record] * int(count))
        gal.seconds.extend(words[at + 2 : at + 2 + int(count)])
        at += 2 + int(count)
    if len(gal.ids) != (stated := int(start["count"] or start["counted"])):
        raise TableError(
            f"the GAL file announces {stated:,} records and holds {len(gal.ids):,}; export it again"
        )
    return gal
