"""Finding the header among title lines, or finding that there is none."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from cohesive_fast.tables.cells.notation import is_blank, is_measure, is_number
from cohesive_fast.tables.names import tidy
from cohesive_fast.tables.table import UnclearHeaderError

_YEARS = range(1900, 2101)
_PATTERN = re.compile(r"\s*[0-9]+(?:[-/.:][0-9]+[-/.:][0-9]|:[0-9]{2}|(?:\.[0-9]+)? ?[KMGT])")
"""The start of a date, a duration or a size."""


@dataclass(frozen=True)
class Layout:
    """Where the table starts, in row numbers."""

    header: int | None
    first_data: int


@dataclass(frozen=True)
class _Row:
    number: int
    cells: list[str]
    filled: int
    """How many of the table's columns hold something."""
    numbers: list[str]
    words: list[str]
    """What the numeric columns hold, split into numbers and anything else that is not blank."""
    familiar: bool
    """Most of its text recurs in the rows below, or is a date, a duration or a size like theirs."""
    patterned: bool
    """It has such a date, duration or size wherever the rows below do, and they do somewhere."""

    def looks_like_data(self, usually_filled: float) -> bool:
        # A line such as "Rows exported, 1000" has two cells, whatever the table's width.
        if self.filled < min(usually_filled, 3):
            return len(self.numbers) >= 2
        return bool(self.numbers) or self.familiar


def find_layout(head: dict[int, list[str]]) -> Layout:
    """Read the layout from a file's first rows that are not blank, keyed by row number.

    A header has words where the rows below it have numbers, and is fuller than a title.
    """
    rows = _described(head)
    usual = median(row.filled for row in rows[len(rows) // 2 :])
    first = next((row for row in rows if row.looks_like_data(usual)), None)
    if first is None or not any(row.numbers for row in rows):
        return _without_numbers(rows)
    above = rows[: rows.index(first)]
    headers = [row for row in above if row.words and row.filled * 2 >= usual and not row.numbers]
    if headers and (max(row.filled for row in headers) >= usual - 1 or not first.words):
        fullest = _fullest(headers)
        if fullest.filled > 1 or fullest.number + 1 == first.number or usual == 1:
            return _below(fullest)
    # R and pandas give their index no name, and it may be the only column of numbers.
    is_indexed = first.numbers == first.cells[:1] and first.cells[0].isdecimal()
    if is_indexed and above and not above[-1].cells[0] and above[-1].filled + 1 >= usual:
        return _below(above[-1])
    # A column may be named after one of its values, such as "married", and so look like data.
    has_names = not first.numbers and len(set(first.words)) == len(first.words) >= 3
    if has_names or _names_columns_by_number(first, rows[len(above) + 1 :]):
        return _below(first)
    if first.words or _counts_up(first.numbers):
        raise _header_or_data(first, above)
    return Layout(None, next(row.number for row in rows if row.numbers or row is first))


def _header_or_data(row: _Row, above: list[_Row]) -> UnclearHeaderError:
    if_data = "--no-header"
    if above:
        # On its own, --no-header would take the lines above for data too.
        titles = ",".join(str(title.number) for title in above)
        if_data += (
            f" --skip-rows {titles}, or --header-row {above[-1].number} if that is the header"
        )
    return UnclearHeaderError(
        f"row {row.number} could be the header or the first row of data; "
        f"settle it with --header-row {row.number} or {if_data}",
        row.number,
    )


def _without_numbers(rows: list[_Row]) -> Layout:
    """With no numbers to go by, the header is the first full row, unless it is plainly data."""
    most = max(row.filled for row in rows)

    def is_full(row: _Row) -> bool:
        # A column of row names often has no name of its own.
        unnamed = most > 2 and not row.cells[0]
        return row.filled + unnamed >= most or (row.patterned and row.filled > 2)

    first = next(filter(is_full, rows))
    return Layout(None, first.number) if first.patterned else _below(first)


def _described(head: dict[int, list[str]]) -> list[_Row]:
    # Titles are few, so the lower half of the sample shows what the columns hold.
    lower = list(head.values())[len(head) // 2 :]
    columns = list(zip(*lower, strict=True))
    used = [index for index, column in enumerate(columns) if any(map(tidy, column))]
    numeric = [index for index in used if _is_numeric(columns[index])]
    texts = {index: Counter(columns[index]) for index in used if index not in numeric}
    patterned = [index for index in texts if _is_patterned(columns[index])]

    def describe(number: int, cells: list[str]) -> _Row:
        # A row proves nothing about itself, nor does a repeat of the header.
        copies = lower.count(cells)
        alike = {index for index in patterned if _PATTERN.match(cells[index])}
        written = [index for index in texts if not is_blank(cells[index])]
        known = [index in alike or texts[index][cells[index]] > copies for index in written]
        values = [tidy(cells[index]) for index in numeric if not is_blank(cells[index])]
        return _Row(
            number,
            [tidy(cell) for cell in cells],
            filled=sum(bool(tidy(cells[index])) for index in used),
            numbers=[value for value in values if is_number(value)],
            words=[value for value in values if not is_number(value)],
            familiar=2 * sum(known) > len(known),
            patterned=bool(alike) and alike == set(patterned).intersection(written),
        )

    return [describe(number, cells) for number, cells in head.items()]


def _is_numeric(column: tuple[str, ...]) -> bool:
    """A column of values like 12MB does not count: they cannot be told from a name."""
    numbers = 0 if any(map(is_measure, column)) else sum(map(is_number, column))
    return numbers > 0 and 2 * numbers >= sum(not is_blank(cell) for cell in column)


def _is_patterned(column: tuple[str, ...]) -> bool:
    written = [cell for cell in column if not is_blank(cell)]
    return 2 * sum(bool(_PATTERN.match(cell)) for cell in written) > len(written)


def _below(header: _Row) -> Layout:
    return Layout(header.number, header.number + 1)


def _fullest(candidates: list[_Row]) -> _Row:
    header = max(reversed(candidates), key=lambda row: row.filled)
    if any(row.number == header.number - 1 and row.filled == header.filled for row in candidates):
        upper, lower = header.number - 1, header.number
        raise UnclearHeaderError(
            f"rows {upper} and {lower} could both be the header; pass --header-row {upper} if row "
            f"{lower} is data, --header-row {upper} --skip-rows {lower} if it holds units, "
            f"or else --header-row {lower}",
            upper,
        )
    return header


def _counts_up(numbers: list[str]) -> bool:
    """Like 0, 1 or 400, 410, 420, 430: even steps, which are likelier as names than as data."""
    if not all(number.isdecimal() and len(number) < 10 for number in numbers):
        return False
    steps = {int(b) - int(a) for a, b in pairwise(numbers)}
    return (numbers[0] == "0" and steps == {1}) or (
        len(numbers) > 3 and len(steps) == 1 and min(steps) > 0
    )


def _names_columns_by_number(row: _Row, below: list[_Row]) -> bool:
    """Whether `row` is a header of years, of pandas' default names, or of a matrix's labels."""
    if (len(row.numbers) < 2 and len(row.words) < 2) or not (row.numbers and below):
        return False
    labels = [other.cells[0] for other in below]
    if len(labels) > 1 and row.cells[1 : len(labels) + 1] == labels[: len(row.cells) - 1]:
        # A symmetric matrix without labels has the same look, but a number in its corner.
        return not is_number(row.cells[0])
    if not all(number.isdecimal() and len(number) < 5 for number in row.numbers):
        return False
    values = [int(number) for number in row.numbers]
    if not row.cells[0] and values == list(range(len(values))):
        return True
    years = all(value in _YEARS for value in values)
    in_order = values in (sorted(set(values)), sorted(set(values), reverse=True))
    return (
        years
        and (in_order or len(row.words) > 1)
        and not all(n.isdecimal() and int(n) in _YEARS for n in below[0].numbers)
    )
