"""Telling measurements from names, identifiers, codes and labels."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cohesive_fast.tables.cells.amounts import Values
from cohesive_fast.tables.cells.scanning import Column
from cohesive_fast.tables.columns import vocabulary as known
from cohesive_fast.tables.table import quoted

ENOUGH_ROWS = 10
"""Below this many rows, a run or an order of values may well be chance."""

_NOT_IDS = re.compile(
    r".*(aid|oid|uid|acid|bid|grid|brid|drid|humid|kid|lid|mid|pid|vid|rigid|resid|eid|chlorid|xid)"
)
_NAME_OF = ("name", "label", "desc", "description", "nom", "libelle", "nombre", "nome", "naam")


@dataclass(frozen=True)
class Role:
    """Why a column may be no measurement."""

    reason: str
    doubtful: bool = False
    used: bool = False
    """The doubt is slight, so the column stays."""


@dataclass(frozen=True)
class Candidate:
    """A column of numbers, and what the rules ask about it."""

    words: tuple[str, ...]
    column: Column
    values: Values
    """Without the empty cells."""
    unit: str

    @cached_property
    def is_whole(self) -> bool:
        return not self.unit and bool((self.values == np.floor(self.values)).all())

    @cached_property
    def levels(self) -> Values:
        return np.unique(self.values)

    @property
    def all_differ(self) -> bool:
        return len(self.levels) == len(self.values) > 1

    @property
    def is_called_measure(self) -> bool:
        counts = len(self.words) > 1 and self.words[0] in ("n", "number", "no", "num")
        return self.says(known.MEASURES) or (counts and not self.says(known.THINGS))

    @property
    def digits(self) -> int:
        """How many digits every value has; 0 if that varies."""
        low, high = (len(f"{value:.0f}") for value in self.levels[[0, -1]])
        return low if low == high and self.levels[0] >= 0 else 0

    def says(self, words: Collection[str]) -> bool:
        return any(word in words for word in self.words)

    def within(self, low: float, high: float) -> bool:
        return bool(low <= self.levels[0] and self.levels[-1] <= high)


def is_called_identifier(words: tuple[str, ...]) -> bool:
    """`customer_id`, `codigo_uf` and `zip`; not `lines_of_code`, `id_count` or `zip_sales`."""
    if not words or words[-2:-1] in (("of",), ("per",), ("by",), ("de",)):
        return False
    if words[-1] in known.IDENTIFIERS | known.CODE_SYSTEMS or words[:2] == ("index", "level"):
        return True
    # In English these two also begin measurements: code_smells, key_presses.
    if words[0] in ("code", "key"):
        return any(word in known.THINGS | known.CODE_SYSTEMS for word in words[1:])
    return words[0] in known.IDENTIFIERS and words[-1] not in known.MEASURES


def as_label(candidate: Candidate) -> Role | None:
    words = candidate.words
    if words == ("abnormality",) or (
        len(words) == 1 and words[0] in known.LABELS and candidate.is_whole
    ):
        return Role("labels or an earlier result, going by its name")
    return None


def as_identifier(candidate: Candidate) -> Role | None:
    """Ids and codes that the name gives away."""
    words = candidate.words
    if not candidate.is_whole:
        return None
    if is_called_identifier(words):
        return Role("an identifier, going by its name")
    numbered = bool(words) and words[-1] in known.NUMBER
    alone = len(words) == 1 and words[0] in known.ROW_NAMES | known.THINGS | known.NUMBER
    if candidate.all_differ and (not words or alone):
        return Role("an identifier: a different whole number in every row")
    if candidate.is_called_measure or candidate.levels[0] < -1:
        return None
    ends = (words[:-1][-1:] if numbered else words[-1:]) if words else ()
    if (numbered or (words and words[0] in known.NUMBER)) and known.THINGS.intersection(ends):
        return Role("an identifier, going by its name", doubtful=not candidate.all_differ)
    if numbered and candidate.all_differ:
        return Role("an identifier: a different whole number in every row", doubtful=True)
    if candidate.says(known.IDENTIFIERS | known.CODE_SYSTEMS) and candidate.digits > 1:
        return Role("codes, going by its name and their equal length", doubtful=True)
    glued = len(words) == 1 and words[0].endswith("id") and not _NOT_IDS.fullmatch(words[0])
    if glued and len(candidate.levels) > 2:
        return Role("an identifier, going by its name", doubtful=not candidate.all_differ)
    return None


def as_category(candidate: Candidate, names: Collection[tuple[str, ...]]) -> Role | None:
    """Numbers that say which state or which type. `names` are the words of the other columns."""
    words, levels = candidate.words, candidate.levels
    # Two values are as far apart as two categories, so nothing is wrong with using them.
    if not candidate.is_whole or not words or len(levels) < 3 or levels[0] < -1:
        return None
    if candidate.is_called_measure:
        return None
    if any((*words, word) in names or (word, *words) in names for word in _NAME_OF):
        return Role("codes for the names in another column")
    if len(words) == 1 and words[0] in known.THINGS:
        return Role("codes, going by its name", doubtful=True)
    if (words[-1] in known.CATEGORIES or words[0] in ("type", "tipo", "typ")) and len(levels) <= 30:
        return Role("codes of categories, going by its name", doubtful=True)
    return None


def as_numbering(candidate: Candidate) -> Role | None:
    """Ids and codes that only the values give away."""
    column, levels = candidate.column, candidate.levels
    if not candidate.is_whole:
        return None
    padded = column.matches(r"^0[0-9]+$")
    if padded.any() and column.text.drop_nulls().str.len_bytes().n_unique() == 1:
        return Role(f"codes with leading zeros, such as {quoted(column.first(padded))}")
    if not candidate.all_differ or len(levels) < ENOUGH_ROWS or candidate.is_called_measure:
        return None
    if levels[-1] - levels[0] == len(levels) - 1:
        return Role("a row counter", doubtful=levels[0] > 1)
    # Measurements that lay this close together would repeat.
    if len(levels) >= 50 and np.median(np.diff(levels)) == 1:
        return Role("an identifier: close whole numbers, of which none repeats", doubtful=True)
    if candidate.digits >= 6 and (levels % 10 != 0).any():
        reason = "identifiers: whole numbers of equal length, all different"
        return Role(reason, doubtful=True, used=candidate.digits < 10)
    return None


def as_patchy_flag(candidate: Candidate, rows: int) -> Role | None:
    """A yes or no that is often not given is not worth the rows that it would cost."""
    empty = rows - len(candidate.values)
    if empty * 10 > rows >= ENOUGH_ROWS and candidate.levels.tolist() == [0, 1]:
        return Role(f"a 0/1 flag with gaps: empty in {empty:,} rows", doubtful=True)
    return None
