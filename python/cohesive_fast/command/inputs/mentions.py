"""Cells that name rows or clusters, one or several to a cell, in any case and spacing."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import polars as pl

from cohesive_fast.tables.columns.identifiers import loose
from cohesive_fast.tables.table import quoted

# In the order in which they are tried. A name may hold the later ones, as "Lee, Ann" does.
_SEPARATORS = tuple(map(re.compile, (r"[;|\n]", r"[;|\n,]", r"[;|\n,/&+]| and ", r"[;|,\s]")))
_NUMBERS_AND_SPACES = re.compile(r"[0-9]+(\s+[0-9]+)+")
_MOST_COMPARED = 5_000


@dataclass(frozen=True)
class Mention:
    """A name as a cell writes it, and the positions of the known names that it matches."""

    text: str
    matches: Sequence[int]


def spelling_keys(texts: Sequence[str]) -> list[str]:
    """Equal for texts that differ only in case, in spacing, or as 7 does from 007 and 7.0."""
    keys = loose(pl.Series(texts, dtype=pl.String)).str.replace_all(" ", "")
    return keys.str.replace(r"^0*([0-9]+?)(\.0*)?$", "${1}").to_list()


class Directory:
    """The known names. An exact match wins over a loose one."""

    def __init__(self, names: Sequence[str | None]) -> None:
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._loose: dict[str, list[int]] = defaultdict(list)
        keys = spelling_keys([name or "" for name in names])
        for position, (name, key) in enumerate(zip(names, keys, strict=True)):
            if name:
                self._exact[name].append(position)
                self._loose[key].append(position)

    def find(self, texts: Iterable[str]) -> dict[str, Sequence[int]]:
        distinct = list(dict.fromkeys(texts))
        return {
            text: self._exact.get(text) or self._loose.get(key, ())
            for text, key in zip(distinct, spelling_keys(distinct), strict=True)
        }

    def read(self, cells: Iterable[str | None]) -> dict[str, list[Mention]]:
        """For each distinct cell, what it names, under the reading that finds the most of it."""
        readings = {cell: self._readings(cell) for cell in dict.fromkeys(cells) if cell}
        found = self.find(text for some in readings.values() for texts in some for text in texts)

        def share_found(texts: list[str]) -> float:
            return sum(bool(found[text]) for text in texts) / max(1, len(texts))

        def best(some: list[list[str]]) -> list[str]:
            # Spaces part names only if all of those are known: "Ann Other" does not name Ann.
            spaced = some[-1:] if share_found(some[-1]) == 1 else []
            return max([*some[:-1], *spaced] or some, key=share_found)

        return {
            cell: [Mention(text, found[text]) for text in best(some)]
            for cell, some in readings.items()
        }

    def suggestion(self, text: str) -> str:
        """For the end of a complaint about an unknown name."""
        close = len(self._exact) <= _MOST_COMPARED and difflib.get_close_matches(text, self._exact)
        return f" (did you mean {quoted(close[0])}?)" if close else ""

    def _readings(self, cell: str) -> list[list[str]]:
        if cell in self._exact:
            return [[cell]]
        if _NUMBERS_AND_SPACES.fullmatch(cell):  # without its space, "1 2" would name 12
            return [cell.split()]
        return [[cell], *(_split(cell, separator) for separator in _SEPARATORS)]


def listed_in(cells: Iterable[str]) -> dict[str, list[str]]:
    """The names in each cell, where none is known beforehand. Commas part them if nothing else."""
    distinct = list(dict.fromkeys(cells))
    separator = _SEPARATORS[0] if any(map(_SEPARATORS[0].search, distinct)) else _SEPARATORS[1]
    return {cell: _split(cell, separator) for cell in distinct}


def _split(cell: str, separator: re.Pattern[str]) -> list[str]:
    return [text for part in separator.split(cell) if (text := part.strip())]
