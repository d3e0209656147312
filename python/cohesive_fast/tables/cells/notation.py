"""How people write numbers and blanks, as patterns that both `re` and polars accept."""

import re

from cohesive_fast.tables.cells.units import MEASURE

BLANKS = frozenset(
    {"", "-", "--", "–", "—", ".", "?", "na", "n/a", "n.a.", "nan", "null", "none", "<na>", "\\n"}
    | {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#spill!", "#calc!"}
    | {"nat", "..", "...", "…", ":", "n/d", "n.d.", "k.a.", "#nv"}
)
"""What stands for an empty cell, in lower case."""

PADDING = " \t\r\n\x00\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"

# Not Unicode's own folding, which would turn 10² into 102.
PLAIN_CHARACTERS = {
    **{chr(zero + n): str(n) for zero in (0xFF10, 0x660, 0x6F0, 0x966) for n in range(10)},
    **dict.fromkeys("−–－", "-"),
    **dict.fromkeys("\xa0\u2007\u2009\u202f", " "),
    **{"ſ": "s", "\u212a": "K"},  # a pattern that ignores case would take these for units
    **{"’": "'", "．": ".", "，": ",", "％": "%", "＋": "+", "￥": "¥", "٫": ".", "٬": "'"},
}

_CURRENCY = r"[A-Z]{0,2}\$|[€£¥₹₩₽₺₪₫฿円元]|USD|EUR|GBP|CHF|JPY|kr\.?|zł|Kč"
UNIT = rf"(?:%|{_CURRENCY})"
ACCOUNTING_ZERO = rf"(?:{_CURRENCY}) *[-—]|[-—] *(?:{_CURRENCY})"
"""A spreadsheet's accounting format shows 0 as a dash beside the currency."""


def number_pattern(mark: str, *, measures: bool = True) -> str:
    """A whole cell that is one number, if `mark` is the decimal mark."""
    other = "," if mark == "." else r"\."
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:{gap}[0-9]{{3}})+" for gap in (other, " ", "'"))
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == "." else ""
    digits = rf"(?:(?:[0-9]+|{grouped}{lakhs})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
    amount = rf"(?:{UNIT} *)?{digits}(?: ?{UNIT})?"
    signed = rf"[-+]?{amount}|{UNIT} *-{digits}|{amount}-|\({amount}\)|{UNIT} *\({digits}\)"
    signed += f"|{ACCOUNTING_ZERO}"
    if measures:
        signed += rf"|[-+]?{digits} ?{MEASURE}|[-+]?{UNIT} ?{digits} ?(?:[kKmMBT]|mn|bn)"
    return rf"^(?:{signed}|[-+]?{digits}[eE][-+]?[0-9]+)$"


AMBIGUOUS = r"^[^0-9.,]*[1-9][0-9]{0,2}[.,][0-9]{3}[^0-9.,]*$"
"""A number that both marks can read, a thousand times apart."""

BARE = r"^-?[0-9]+(?:\.[0-9]+)?$"
"""How programs write nearly all numbers. Such a cell needs none of the longer patterns."""
NUMERAL = r"[0-9—-]"
"""Every number, duration and date has one of these."""

# For finding the header, where 24h or 100m is likelier a name than a value. These two take a
# while to compile, and most files never need them.
_NUMBER = "|".join(number_pattern(mark, measures=False) for mark in ".,")
_MEASURED = f"[0-9] ?{MEASURE}$"
_TO_PLAIN = str.maketrans(PLAIN_CHARACTERS)


def is_number(cell: str) -> bool:
    cell = cell.strip(PADDING)
    cell = cell if cell.isascii() else cell.translate(_TO_PLAIN)
    return bool(re.match(BARE, cell) or (re.search(NUMERAL, cell) and re.match(_NUMBER, cell)))


def is_measure(cell: str) -> bool:
    return bool(re.search("[0-9] ?[^0-9.,]", cell) and re.search(_MEASURED, cell.strip(PADDING)))


def is_blank(cell: str) -> bool:
    return cell.strip(PADDING).lower() in BLANKS
