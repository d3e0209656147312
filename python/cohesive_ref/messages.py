"""Sentences that carry their arguments, rows and columns as data, for a front end to word.

Python says "size_min" and "row 3". The command says "--size-min", and names a line of the file.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from string import Formatter
from typing import Self

LISTED_ROWS = 6


@dataclass(frozen=True)
class Argument:
    name: str


@dataclass(frozen=True)
class Row:
    number: int


@dataclass(frozen=True)
class Column:
    number: int


@dataclass(frozen=True)
class Cluster:
    number: int


@dataclass(frozen=True)
class Rows:
    numbers: Sequence[int]


Part = str | Argument | Row | Rows | Column | Cluster


def listed(items: Sequence[object]) -> str:
    """As in "1, 2 and 3". A long list ends with how many more there are."""
    words = [str(item) for item in items[:LISTED_ROWS]]
    if len(items) > LISTED_ROWS:
        words.append(f"{len(items) - LISTED_ROWS} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    """As in "1 row" and "2 rows"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


class Wording:
    """Python's words for the parts of a message. A front end overrides them with its own."""

    def argument(self, name: str) -> str:
        return name

    def row(self, number: int) -> str:
        return f"row {number}"

    def rows(self, numbers: Sequence[int]) -> str:
        return self.row(numbers[0]) if len(numbers) == 1 else f"rows {listed(numbers)}"

    def column(self, number: int) -> str:
        return f"column {number}"

    def cluster(self, number: int) -> str:
        return f"cluster {number}"

    def word(self, part: Part) -> str:
        match part:
            case Argument(name):
                return self.argument(name)
            case Row(number):
                return self.row(number)
            case Rows(numbers):
                return self.rows(numbers)
            case Column(number):
                return self.column(number)
            case Cluster(number):
                return self.cluster(number)
        return part


@dataclass(frozen=True)
class Message:
    parts: tuple[Part, ...]

    @classmethod
    def of(cls, template: str, *values: object) -> Self:
        """Fill in `template`: `{size_min}` is that argument, and `{0}` the first of `values`.

        A value that is a `Message`, or a part of one, stays data. Any other becomes text.
        """
        formatter = Formatter()
        parts: list[Part] = []
        for text, name, spec, conversion in formatter.parse(template):
            parts.append(text)
            if name is None:
                continue
            value = values[int(name)] if name.isdigit() else Argument(name)
            if isinstance(value, Message):
                parts.extend(value.parts)
            elif isinstance(value, Argument | Row | Rows | Column | Cluster):
                parts.append(value)
            else:
                parts.append(format(formatter.convert_field(value, conversion), spec or ""))
        return cls(tuple(filter(None, parts)))

    @classmethod
    def joined(cls, messages: Iterable["Message"], separator: str = ", ") -> Self:
        return cls(tuple(part for m in messages for part in (separator, *m.parts))[1:])

    def worded(self, wording: Wording) -> str:
        return "".join(map(wording.word, self.parts))

    def __str__(self) -> str:
        return self.worded(Wording())
