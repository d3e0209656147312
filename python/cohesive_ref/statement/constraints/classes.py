"""Columns of labels, and the quotas that are stated on their classes."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ...errors import Argument, InputError, Message, Row
from ...messages import listed
from .. import checks

NO_CLASS = -1
NO_LIMIT = 2**40  # above any count of rows
DENOMINATOR = 10**9  # a share is read as the nearest fraction up to this, so that 1 / 3 is a third

Ratio = tuple[int, int]


@dataclass(frozen=True)
class Quota:
    """How many rows of a class a cluster may hold. The binding reads these fields by name."""

    count_min: int = 0
    count_max: int = NO_LIMIT
    share_min: Ratio = (0, 1)
    share_max: Ratio = (1, 1)
    # The class's share of all rows, if clusters are to mirror that within the relative tolerance.
    proportion: Ratio | None = None
    tolerance: Ratio = (0, 1)

    def bounds(self, size: int) -> tuple[int, int]:
        """The fewest and the most in a cluster of this size. Neither falls as the size grows."""
        lower = max(self.count_min, -(-size * self.share_min[0] // self.share_min[1]))
        upper = min(self.count_max, size * self.share_max[0] // self.share_max[1])
        if self.proportion is not None:
            (part, whole), (margin, one) = self.proportion, self.tolerance
            # The two whole numbers beside the exact share are always allowed.
            fewest = -(-size * part * max(one - margin, 0) // (whole * one))
            most = size * part * (one + margin) // (whole * one)
            lower = max(lower, min(fewest, size * part // whole))
            upper = min(upper, max(most, -(-size * part // whole)))
        return lower, upper


def _label(value: Any) -> Any:
    """None for an empty cell. A whole float is an integer, as a column with gaps holds floats."""
    if type(value).__name__ in ("NAType", "NaTType") or checks.is_missing(value):
        return None
    value = checks.plain(value)
    if isinstance(value, str):
        return value if value.strip() else None
    return int(value) if type(value) is float and value.is_integer() else value


class LabelColumn:
    """A label for each row. `codes` numbers the distinct `values` as they first appear."""

    def __init__(self, argument: Message, given: Any, n_rows: int, *, keeps_empty: bool) -> None:
        cells = checks.sequence(argument, given, "labels")
        checks.check_per_row(argument, cells, n_rows)
        try:
            labels = {cell: _label(cell) for cell in dict.fromkeys(cells)}
        except TypeError:
            t = next(t for t, cell in enumerate(cells) if not _is_hashable(cell))
            raise InputError.of(
                "{0} must hold one label for each row, but has {1!r:.40} at {2}",
                *(argument, cells[t], Row(t)),
            ) from None
        self.values = [x for x in dict.fromkeys(labels.values()) if keeps_empty or x is not None]
        numbers = {value: code for code, value in enumerate(self.values)}
        code_of = {cell: numbers.get(label, NO_CLASS) for cell, label in labels.items()}
        self.codes = [code_of[cell] for cell in cells]
        counts = Counter(self.codes)
        self.totals = [counts[code] for code in range(len(self.values))]

    def labels(self) -> list[Any]:
        return [None if code == NO_CLASS else self.values[code] for code in self.codes]


class Strata(LabelColumn):
    """The rows with an empty cell are one more stratum."""

    def __init__(self, given: Any, n_rows: int) -> None:
        super().__init__(Message.of("{strata}"), given, n_rows, keeps_empty=True)

    def text(self, code: int) -> str:
        """A stratum, for a message."""
        value = self.values[code]
        return "the stratum of empty cells" if value is None else f"stratum {value!r:.40}"


def _is_hashable(value: Any) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


class ClassColumn(LabelColumn):
    """A column of classes with its quotas, which `stated` holds by the name of their argument.

    The only column of a problem needs no `name`. Under strata, a class's share is that in the
    cluster's stratum.
    """

    def __init__(
        self,
        name: str | None,
        given: Any,
        stated: dict[str, Any],
        n_rows: int,
        strata: Strata | None,
    ) -> None:
        self.name = name
        super().__init__(self.argument("classes"), given, n_rows, keeps_empty=False)
        self.stated = {key: self._read(key, x) for key, x in stated.items() if x is not None}
        self.is_proportional = "quota_tolerance" in self.stated or not self.stated
        self.strata_sizes = strata.totals if strata else [n_rows]
        # By stratum and class: its rows, where it has any.
        self.cells = Counter(zip(strata.codes if strata else [0] * n_rows, self.codes, strict=True))
        for stratum in range(len(self.strata_sizes)):
            del self.cells[stratum, NO_CLASS]

    def argument(self, name: str) -> Message:
        """An argument, or this column's entry in it, for a message."""
        return Message.of("{0}{1}", Argument(name), "" if self.name is None else f"[{self.name!r}]")

    def text(self, code: int) -> str:
        """A class, for a message."""
        return f"{self.name or 'class'} {self.values[code]!r:.40}"

    def _read(self, name: str, given: Any) -> Any:
        """One number for every class, or a dictionary of numbers by class."""
        argument = self.argument(name)
        if name == "quota_tolerance":
            return read_tolerance(argument, given)
        if not isinstance(given, Mapping):
            return _count_or_share(argument, given)
        known = {str(value): value for value in self.values} | {x: x for x in self.values}
        for key in given:
            if key not in known and str(key) not in known:
                raise InputError.of(
                    "{0} names {1!r:.40}, but {2} has {3}; name one of those",
                    *(argument, checks.plain(key), self.argument("classes")),
                    listed([f"{value!r:.40}" for value in self.values]) or "only empty cells",
                )
        return {
            known[key if key in known else str(key)]: _count_or_share(
                Message.of("{0}[{1!r}]", argument, checks.plain(key)), value
            )
            for key, value in given.items()
            if value is not None
        }

    def rule(self, code: int, stratum: int = 0) -> Quota:
        lower, upper = (
            stated.get(self.values[code]) if isinstance(stated, dict) else stated
            for stated in (self.stated.get("quota_min"), self.stated.get("quota_max"))
        )
        share = self.cells[stratum, code], self.strata_sizes[stratum]
        return Quota(
            count_min=min(lower, NO_LIMIT) if type(lower) is int else 0,
            count_max=min(upper, NO_LIMIT) if type(upper) is int else NO_LIMIT,
            share_min=exact_ratio(lower) if type(lower) is float else (0, 1),
            share_max=exact_ratio(upper) if type(upper) is float else (1, 1),
            proportion=share if self.is_proportional else None,
            tolerance=exact_ratio(self.stated.get("quota_tolerance", 0.0)),
        )

    def codes_with_minimum(self) -> Sequence[int]:
        """The classes that no cluster may lack."""
        stated = self.stated.get("quota_min")
        if isinstance(stated, dict):
            return [code for code, value in enumerate(self.values) if stated.get(value)]
        return range(len(self.values) if stated else 0)

    def counts(self, labels: Sequence[int]) -> Counter[tuple[int, int]]:
        """The rows of each cluster and class."""
        return Counter(zip(labels, self.codes, strict=True))


def exact_ratio(share: float) -> Ratio:
    return Fraction(min(share, DENOMINATOR)).limit_denominator(DENOMINATOR).as_integer_ratio()


def _count_or_share(argument: Message, given: Any) -> int | float:
    value = checks.plain(given)
    if type(value) is int and value >= 0:
        return value
    share = None if isinstance(value, int) else checks.real(value)
    if share is None or not 0 <= share <= 1:
        raise InputError.of(
            "{0} must be a count of rows, such as 2, or a share of the cluster from 0 to 1, such "
            "as 0.25, not {1!r:.40}",
            *(argument, value),
        )
    return share


def read_tolerance(argument: Message, given: Any) -> float:
    value = None if isinstance(given, bool) else checks.real(given)
    if value is None or not 0 <= value < math.inf:
        raise InputError.of(
            "{0} must be a fraction of 0 or more, such as 0.1 for 10%, not {1!r:.40}",
            *(argument, checks.plain(given)),
        )
    return value


def read_classes(
    given: Any, stated: dict[str, Any], n_rows: int, strata: Strata | None
) -> list[ClassColumn]:
    """From one column, or from a mapping or a frame of named columns."""
    stated = {name: value for name, value in stated.items() if value is not None}
    is_named = isinstance(given, Mapping) or hasattr(given, "columns")
    names = list(given if isinstance(given, Mapping) else given.columns) if is_named else []
    if given is None or (is_named and not names):
        for name in stated:
            raise InputError.of(
                "{0} bounds the rows of each class, but no {classes} are given; give those too",
                Argument(name),
            )
        return []
    if not is_named:
        return [ClassColumn(None, given, stated, n_rows, strata)]
    texts = [str(name) for name in names]
    if len(set(texts)) < len(texts):
        raise InputError.of("{classes} has two columns of one name; rename one")
    by_column = {name: _by_column(name, value, texts) for name, value in stated.items()}
    return [
        ClassColumn(text, given[key], {x: by_column[x].get(text) for x in stated}, n_rows, strata)
        for key, text in zip(names, texts, strict=True)
    ]


def _by_column(name: str, given: Any, columns: list[str]) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        return dict.fromkeys(columns, given)
    entries = {str(key): value for key, value in given.items()}
    for key in entries:
        if key not in columns:
            raise InputError.of(
                "{0} names {1!r}, but the columns of {classes} are {2}; name the column first{3}",
                *(Argument(name), key, listed([repr(x) for x in columns])),
                "" if name == "quota_tolerance" else f", as in {{{columns[0]!r}: {{{key!r}: 2}}}}",
            )
    return entries


def class_keywords(columns: Sequence[ClassColumn]) -> dict[str, Any]:
    """The arguments of `Problem` that state these columns."""
    stated: dict[str, Any] = {}
    for column in columns:
        for name, value in {"classes": column.labels(), **column.stated}.items():
            if column.name is None:
                stated[name] = value
            else:
                stated.setdefault(name, {})[column.name] = value
    return stated
