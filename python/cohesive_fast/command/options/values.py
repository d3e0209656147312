"""Parsing the options whose values are more than one number or word."""

import csv
import re
from collections.abc import Sequence
from decimal import Decimal

from cohesive_fast.tables import Features
from cohesive_fast.tables.names import find_columns, folded
from cohesive_fast.tables.table import quoted
from cohesive_ref.errors import InputError

_SPAN = re.compile(r"\s*([0-9]{1,9})\s*(?:(?:\.\.|-)\s*([0-9]{1,9})\s*)?")
_AMOUNT = re.compile(r"([0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]{1,2})?) ?(%?)")
_DISTANCE = re.compile(r"([0-9]*\.?[0-9]+) ?(km|mi|m|miles?|(?:kilo)?met(?:er|re)s?|)")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_LONGEST_SPAN = 10_000


def whole_numbers(flag: str, text: str, examples: str) -> list[int]:
    """`4`, `2..10` or `2,4,8`, as a sorted list."""
    numbers: set[int] = set()
    for part in text.split(","):
        span = _SPAN.fullmatch(part)
        first, last = (int(span[1]), int(span[2] or span[1])) if span else (0, 0)
        if not 1 <= first <= last < first + _LONGEST_SPAN or _is_thousands_group(part):
            raise _refusal(flag, text, f"whole numbers from 1 up, such as {examples}")
        numbers.update(range(first, last + 1))
    return sorted(numbers)


def one_count(text: str) -> int:
    if not re.fullmatch(r"\+?0*[1-9][0-9]{0,17}", text.strip()):
        raise _refusal("-k", text, "a whole number from 1 up, or free")
    return int(text)


def sizes(flag: str, text: str | None) -> float | list[float] | None:
    """Counts stay integers and shares become floats, which is how the estimator tells them."""
    if text is None:
        return None
    parsed: list[float] = []
    for part in (part.strip() for part in text.split(",")):
        share = re.fullmatch(r"([0-9]*\.?[0-9]+) ?(%?)", part)
        if re.fullmatch(r"[0-9]{1,18}", part) and not _is_thousands_group(part):
            parsed.append(int(part))
        elif share and not part.isdecimal() and float(share[1]) <= (100 if share[2] else 1):
            parsed.append(float(share[1]) / (100 if share[2] else 1))
        else:
            raise _refusal(flag, text, "a count (1000), a share (10%), or one per cluster (50,200)")
    return parsed[0] if len(parsed) == 1 else parsed


def group_size(text: str) -> tuple[int, int]:
    span = _SPAN.fullmatch(text)
    if not span or not 1 <= int(span[1]) <= int(span[2] or span[1]):
        raise _refusal("--group-size", text, "a number of rows or a range, such as 4 or 3..5")
    return int(span[1]), int(span[2] or span[1])


def amounts(flag: str, text: str, total: float) -> float | list[float]:
    """Bounds on demand. A percentage is a share of `total`."""
    parsed = []
    for part in (part.strip() for part in text.split(",")):
        found = _AMOUNT.fullmatch(part)
        if not found or _is_thousands_group(part):
            expected = "a number (1500.5), a share of the total (10%), or one per cluster (80,120)"
            raise _refusal(flag, text, expected)
        # In decimals, or 7% of 100 would not hold a demand of 7.
        share = Decimal(found[1]) * Decimal(repr(total)) / 100 if found[2] else found[1]
        parsed.append(float(share))
    return parsed[0] if len(parsed) == 1 else parsed


def tolerance(text: str) -> float | str:
    if text.strip().lower() == "least":
        return "least"
    return share("--demand-tolerance", text, "a share of the mean, such as 5% or 0.05, or least")


def share(flag: str, text: str, expected: str) -> float:
    found = _AMOUNT.fullmatch(text.strip())
    # A bare 5 or 1 could be meant as a percentage, and as a share would bound nothing.
    if not found or not (found[2] or float(found[1]) < 1):
        raise _refusal(flag, text, expected)
    return float(Decimal(found[1]) / (100 if found[2] else 1))


def max_moved(text: str, *, of_rows: bool) -> float | str:
    """A count as an integer and a share as a float up to 1, as the estimator tells them."""
    if text.strip().lower() == "fewest":
        return "fewest"
    if found := _AMOUNT.fullmatch(text.strip()):
        number = Decimal(found[1]) / (100 if found[2] else 1)
        if not found[2] and number == int(number):
            return int(number)
        if number <= 1 or not (found[2] or of_rows):
            return float(number)
    raise _refusal("--max-moved", text, "fewest, a count (30), or a share (10%)")


def outliers(text: str) -> float:
    """A count as an integer, or a share as a float."""
    if re.fullmatch(r"[0-9]{1,18}", text.strip()):
        return int(text)
    found = _AMOUNT.fullmatch(text.strip())
    if not found or float(found[1]) >= (100 if found[2] else 1):
        raise _refusal("--outliers", text, "a count of rows (10) or a share below 100% (2%)")
    return float(Decimal(found[1]) / (100 if found[2] else 1))


def distance(flag: str, text: str) -> float | str:
    """A number in the columns' units, which for places is km; or text with its unit."""
    found = _DISTANCE.fullmatch(text.strip().lower())
    if not found:
        raise _refusal(flag, text, "a distance, such as 50km, 30mi, 800m or a plain number")
    number, unit = found.groups()
    if not unit:
        return float(number)
    return number + ("km" if unit.startswith("k") else "mi" if unit.startswith("mi") else "m")


def sample_size(text: str) -> int | None:
    if text == "all":
        return None
    if not re.fullmatch(r"[1-9][0-9]{0,17}", text):
        raise _refusal("--sample-size", text, "a number of rows, or all")
    return int(text)


def alpha(text: str) -> tuple[float, float]:
    try:
        first, second = map(float, text.split(","))
    except ValueError:
        raise _refusal("--alpha", text, "two numbers, such as 0.4,0.6") from None
    return first, second


def weights(text: str, features: Features) -> list[float]:
    """`cpu=2,io=0.5`, or one number per column."""
    pairs = [part.rpartition("=") for part in _items(text)]
    try:
        numbers = [float(number) for _, _, number in pairs]
    except ValueError:
        raise _refusal("--weights", text, "columns and weights, such as cpu=2,io=0.5") from None
    if not any(name for name, _, _ in pairs):
        return numbers
    columns = features.names
    named = dict(zip(find_columns((name for name, _, _ in pairs), columns), numbers, strict=True))
    # A place has one weight, so naming either of its columns is enough.
    place = features.coordinates or ()
    if given := [named[column] for column in place if column in named]:
        named = dict.fromkeys(place, given[0]) | named
    return [named.get(column, 1.0) for column in columns]


def column_names(given: Sequence[str] | None, known: Sequence[str]) -> list[str]:
    """Commas separate names, except within quotes or a name that the table has."""
    whole = {folded(name) for name in known}
    names = [
        name for text in given or () for name in ([text] if folded(text) in whole else _items(text))
    ]
    if given and not names:
        raise InputError("the list of columns is empty; name some, as in cpu,memory")
    return names


def separator(text: str | None) -> str | None:
    if text is None:
        return None
    character = _SEPARATOR_NAMES.get(text.lower(), text)
    if len(character) != 1 or not character.isascii() or character in '"\r\n':
        raise _refusal("--separator", text, "one ASCII character, tab or space")
    return character


def _items(text: str) -> list[str]:
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    return [item for row in rows for item in row if item.strip()]


def _is_thousands_group(part: str) -> bool:
    """The 000 of 1,000, which must not pass for the list 1, 0."""
    return bool(re.fullmatch(r"0[0-9]{2}", part))


def _refusal(flag: str, text: str, expected: str) -> InputError:
    return InputError(f"{flag} takes {expected}; got {quoted(text)}")
