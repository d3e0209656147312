"""Telling measurements from names, identifiers, codes and labels."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cohesive_fast.tables.cells.amounts import Values
from cohesive_fast.tables.cells.scanning import Column
from cohesive_fast.tables.columns import vocabulary as known
from cohesive_fast.tables.table import quoted

ENOUGH_ROWS = 10
"""Below this many rows, a run or an order of values may well be chance."""

_NOT_IDS = re.compile(
    r"aid|[bkm]id|(max|min|low|high|avg|bid)?(bid|mid)|said|raid|laid|arid|squid|.*(paid|caid|acid"
    r"|grid|[bd]rid|humid|valid|solid|liquid|fluid|rapid|lipid|covid|rigid|resid|oxid|chlorid"
    r"|glycerid|(opi|thyr|ster|centr|andr|sigm|v|typh)oid)"
)
NAMED_ID = "an identifier, going by its name"

_EXIT_STATUS = re.compile(r".*(exit|return|ret)(status|code|value|val)|rc|errno")
_DIFFERENT = "an identifier: a different whole number in every row"
_PANDAS_INDEX = (("unnamed",), ("index", "level"))
_CODED = known.THINGS - {"emp", "obs"}  # alone, these are employment and observed
_TALLIES = ("count", "counts", "cnt", "total", "length", "anzahl")
_NAME_OF = ("name", "label", "desc", "description", "nom", "libelle", "nombre", "nome", "naam")


@dataclass(frozen=True)
class Role:
    """Why a column may be no measurement."""

    reason: str
    doubtful: bool = False
    used: bool = False
    """The doubt is slight, so the column stays."""


RARE_FLAG = Role("a rare 0/1 flag: its few rows would take a cluster", doubtful=True)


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
        parts = (self.values[:100], self.values)
        return not self.unit and all((part == np.floor(part)).all() for part in parts)

    @cached_property
    def levels(self) -> Values:
        return np.unique(self.values)

    @property
    def is_flag(self) -> bool:
        return np.array_equal(self.levels, (0, 1))

    @property
    def all_differ(self) -> bool:
        return len(self.levels) == len(self.values) > 1

    @property
    def is_dense(self) -> bool:
        """Whether the values leave few gaps, as numbers that are handed out in turn do."""
        return float(self.levels[-1]) - float(self.levels[0]) < 3 * len(self.levels)

    @cached_property
    def is_called_measure(self) -> bool:
        counts = len(self.words) > 1 and self.words[0] in ("n", "number", "no", "num")
        return self.says(known.MEASURES) or (counts and not self.says(known.THINGS))

    @property
    def digits(self) -> int:
        """How many digits every value has; 0 if that varies."""
        low, high = (len(f"{value:.0f}") for value in self.levels[[0, -1]])
        return low if low == high and self.levels[0] >= 0 else 0

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        """How often each of the `levels` occurs."""
        return np.unique(self.values, return_counts=True)[1]

    def says(self, *vocabularies: frozenset[str]) -> bool:
        return not all(words.isdisjoint(self.words) for words in vocabularies)

    def within(self, low: float, high: float) -> bool:
        return bool(low <= self.levels[0] and self.levels[-1] <= high)


def is_called_identifier(words: tuple[str, ...]) -> bool:
    """`customer_id`, `codigo_uf` and `zip`; not `lines_of_code`, `id_count` or `zip_sales`."""
    words = known.unnumbered(words)
    if not words or words[-2:] == ("de", "code") or words[-2:-1] in (("of",), ("per",), ("by",)):
        return False
    if words[-1] in known.IDENTIFIERS or words[-1] in known.CODE_SYSTEMS or words in _PANDAS_INDEX:
        return True
    if words[-1] in ("nr", "nummer") and len(words) > 1:
        return True
    # In English these two also begin measurements: code_smells, key_presses.
    if words[0] in ("code", "key"):
        named = (word in known.THINGS or word in known.CODE_SYSTEMS for word in words[1:])
        return any(named) and words[-1] not in known.MEASURES
    return words[0] in known.IDENTIFIERS and words[-1] not in _TALLIES


def as_label(candidate: Candidate) -> Role | None:
    words = known.unnumbered(candidate.words)
    if words == ("abnormality",) or (
        len(words) == 1 and words[0] in known.LABELS and candidate.is_whole
    ):
        return Role("labels or an earlier result, going by its name")
    return None


def without_answer(words: tuple[str, ...], names: Collection[tuple[str, ...]]) -> tuple[str, ...]:
    """Beside `votes_yes`, the last word of `votes_no` is an answer and does not mean a number."""
    answers = words[-1:] == ("no",) and (*words[:-1], "yes") in names
    return (*words[:-1], "yes") if answers else words


def as_identifier(candidate: Candidate) -> Role | None:
    """Ids and codes that the name gives away."""
    words, levels = candidate.words, candidate.levels
    if not candidate.is_whole:
        # Census tracts and diagnoses are numbered with decimals.
        coded = candidate.says(known.CODE_SYSTEMS) and candidate.says(known.IDENTIFIERS)
        sure = coded and is_called_identifier(words)
        return Role("codes, going by its name", doubtful=True) if sure else None
    # Hashes may be negative, and -1 stands for none.
    signed = -1e6 < levels[0] < -1
    if is_called_identifier(words) and not (signed and words[-1] in known.CODE_SYSTEMS):
        return Role(NAMED_ID)
    alone = len(words) == 1 and candidate.says(known.ROW_NAMES, known.THINGS, known.NUMBER)
    if candidate.all_differ and (not words or alone):
        return Role(_DIFFERENT, doubtful=bool(words) and not candidate.is_dense)
    if not words or signed or candidate.is_called_measure:
        return None
    if candidate.says(known.PHONES) and np.median(candidate.values) > 1e6:
        return Role(NAMED_ID)
    if _is_called_number(candidate):
        return Role(NAMED_ID, doubtful=not (candidate.all_differ and candidate.says(known.THINGS)))
    coded = candidate.says(known.IDENTIFIERS, known.CODE_SYSTEMS) or words[0] == "cd"
    if (coded and candidate.digits > 1) or (words[0] in known.CODE_SYSTEMS and levels[0] > 99):
        return Role("codes, going by its name", doubtful=True)
    glued = len(words) == 1 and words[0].endswith("id") and not _NOT_IDS.fullmatch(words[0])
    if glued and len(levels) > 2:
        return Role(NAMED_ID, doubtful=not candidate.all_differ)
    return None


def _is_called_number(candidate: Candidate) -> bool:
    """`order_no` and `NUM_POSTE` say which; `num_room` and `visitor_number` say how many."""
    words = candidate.words
    if len(words) < 2 or "of" in words:
        return False
    # Counts start low and differ in length.
    uncounted = candidate.digits >= 4 or (candidate.all_differ and candidate.is_dense)
    if words[-1] in known.NUMBER:
        return (
            words[-2] in known.THINGS or uncounted or (words[-1] != "num" and candidate.all_differ)
        )
    if words[0] in known.NUMBER and words[-1] in known.THINGS:
        return words[0] not in ("num", "number") or uncounted or candidate.all_differ
    return False


def as_category(candidate: Candidate, names: Collection[tuple[str, ...]]) -> Role | None:
    """Numbers that say which state or which type. `names` are the words of the other columns."""
    words, levels = candidate.words, candidate.levels
    # Two values are as far apart as two categories, so nothing is wrong with using them.
    if candidate.is_whole and _EXIT_STATUS.fullmatch("".join(words)):
        return Role("exit statuses, going by its name")
    if not candidate.is_whole or not words or len(levels) < 3 or levels[0] < -1:
        return None
    if candidate.is_called_measure:
        # `sales_region` is a region, but `population_county` is a population.
        area = words[-1] in known.AREAS and candidate.is_dense and "per" not in words
        return Role("codes, going by its name", doubtful=True, used=True) if area else None
    if any((*words, word) in names or (word, *words) in names for word in _NAME_OF):
        return Role("codes for the names in another column")
    assigned = candidate.is_dense or candidate.digits > 1 or len(levels) * 3 < len(candidate.values)
    if ((len(words) == 1 and words[0] in _CODED) or words[-1] in known.AREAS) and assigned:
        return Role("codes, going by its name", doubtful=True)
    if (words[-1] in known.CATEGORIES or words[0] in ("type", "tipo", "typ")) and len(levels) <= 30:
        return Role("codes of categories, going by its name", doubtful=True)
    if words[-1] in known.NUMBER and "of" not in words:
        beside_street = len(words) == 1 and any(known.STREETS.intersection(n) for n in names)
        if beside_street:
            return Role("house numbers, going by its name", doubtful=True)
        return Role("a numbering, going by its name", doubtful=True, used=True)
    if words[0] in known.CATEGORIES and len(levels) <= 30 and candidate.is_dense:
        return Role("codes of categories, going by its name", doubtful=True, used=True)
    return None


def as_numbering(candidate: Candidate, *, comes_first: bool) -> Role | None:
    """Ids and codes that only the values give away."""
    column, levels = candidate.column, candidate.levels
    if not candidate.is_whole:
        return None
    lengths = column.text.str.len_bytes()
    if lengths.min() == lengths.max() and (padded := column.matches(r"^0[0-9]+$")).any():
        return Role(f"codes with leading zeros, such as {quoted(column.first(padded))}")
    if not candidate.all_differ or len(levels) < ENOUGH_ROWS or candidate.is_called_measure:
        return None
    if float(levels[-1]) - float(levels[0]) == len(levels) - 1:
        return Role("a row counter", doubtful=levels[0] > 1)
    # Measurements that lay this close together would repeat.
    if len(levels) >= 50 and np.median(np.diff(levels)) == 1:
        return Role("an identifier: close whole numbers, of which none repeats", doubtful=True)
    if candidate.digits >= (6 if comes_first else 10) and (levels % 10 != 0).any():
        reason = "identifiers: whole numbers of equal length, all different"
        return Role(reason, doubtful=True, used=candidate.digits < (8 if comes_first else 13))
    return None


def as_flag_with_gaps(candidate: Candidate, rows: int) -> Role | None:
    """A yes or no that is often not given is not worth the rows that it would cost."""
    empty = rows - len(candidate.values)
    if empty * 10 > rows >= ENOUGH_ROWS and candidate.is_flag:
        return Role(f"a 0/1 flag with gaps: empty in {empty:,} rows", doubtful=True)
    return None


def as_rare_flag(candidate: Candidate) -> Role | None:
    """However it is scaled, its few rows would share a cluster once clusters are small."""
    ones = int(candidate.values.sum()) if candidate.is_flag else 0
    rarer = min(ones, len(candidate.values) - ones)
    return RARE_FLAG if 0 < 20 * rarer < len(candidate.values) else None
