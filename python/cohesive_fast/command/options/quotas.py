"""The flags of quotas, as the columns that they name and the estimator's arguments."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from cohesive_fast.command.options.groups import Constraints
from cohesive_fast.tables.names import folded
from cohesive_fast.tables.table import quoted
from cohesive_ref.errors import InputError

_NUMBER = re.compile(r"([0-9]{0,18}\.?[0-9]{1,18}) ?(%?)")


@dataclass(frozen=True)
class QuotaFlag:
    """One --quota-min, --quota-max or --quota-tolerance. None stands for every column or class."""

    argument: str
    column: str | None
    value: str | None
    amount: float

    @property
    def flag(self) -> str:
        return f"--{self.argument.replace('_', '-')}"


def read_flags(constraints: Constraints) -> list[QuotaFlag]:
    columns = constraints.quota or []
    flags = [
        *(_bound("quota_min", text, columns) for text in constraints.quota_min or ()),
        *(_bound("quota_max", text, columns) for text in constraints.quota_max or ()),
        *map(_tolerance, constraints.quota_tolerance or ()),
    ]
    for found in flags:
        if found.column is None and not columns:
            raise InputError(f"{found.flag} needs --quota, with the column that holds the classes")
    return flags


def named_columns(constraints: Constraints) -> list[tuple[str, str]]:
    """Each column of classes, with the flag that names it."""
    named = [(found.flag, found.column) for found in read_flags(constraints) if found.column]
    return [*(("--quota", column) for column in constraints.quota or ()), *named]


def shares_in(constraints: Constraints, names: Sequence[str]) -> dict[str, tuple[str, str]]:
    """The subjects such as `low_income/pupils`, each with its two columns among the `names`."""
    known = {folded(name): name for name in names}
    shares = {}
    for _, text in named_columns(constraints):
        cuts = [] if folded(text) in known else [n for n, c in enumerate(text) if c == "/"]
        for part, whole in ((folded(text[:n]), folded(text[n + 1 :])) for n in cuts):
            if part in known and whole in known:
                shares[text] = known[part], known[whole]
    return shares


def quota_parameters(
    constraints: Constraints, spelled: Callable[[str], str], classes: dict[str, list[str | None]]
) -> dict[str, Any]:
    """`spelled` gives a column's name in the table. A more specific flag overrides a wider one."""
    flags, parameters = read_flags(constraints), dict[str, Any]()
    seen = set()
    for found in sorted(flags, key=lambda f: (f.column is not None, f.value is not None)):
        key = found.argument, found.column and spelled(found.column), found.value
        if key in seen:
            raise InputError(f"{found.flag} is given twice for the same classes; keep one")
        seen.add(key)
        by_column = parameters.setdefault(found.argument, {})
        for column in map(spelled, [found.column] if found.column else constraints.quota or ()):
            is_share = column not in classes
            if is_share and (found.value is not None or isinstance(found.amount, int)):
                raise InputError(
                    f"{found.flag} takes a percentage for {column}, as in {column}=40%"
                )
            if found.value is None:
                by_column[column] = found.amount
                continue
            if not isinstance(wider := by_column.get(column, {}), dict):
                wider = dict.fromkeys(filter(None, classes[column]), wider)
            by_column[column] = wider | {found.value: found.amount}
    return parameters


def _bound(argument: str, text: str, columns: list[str]) -> QuotaFlag:
    """`gender:F=2`, `gender=25%` or `2`. A column of --quota may have a colon in its name."""
    subject, _, number = text.rpartition("=")
    found = _NUMBER.fullmatch(number.strip())
    is_count = bool(found and number.strip().isdecimal())
    if not found or not (is_count or _share(found) <= 1):
        raise InputError(
            f"--{argument.replace('_', '-')} takes a class with a count or a share of the cluster, "
            f"such as gender:F=2 or gender:F=30%, or gender=1 for every class; got {quoted(text)}"
        )
    known = (name for name in columns if f"{subject}:".startswith(f"{name}:"))
    column = max(known, key=len, default=subject.partition(":")[0])
    value = subject[len(column) + 1 :].strip()
    amount = int(number) if is_count else _share(found)
    return QuotaFlag(argument, column.strip() or None, value or None, amount)


def _tolerance(text: str) -> QuotaFlag:
    column, _, number = text.rpartition("=")
    found = _NUMBER.fullmatch(number.strip())
    # A bare 10 could be meant as a percentage, and as a share would bound nothing.
    if not found or not (found[2] or _share(found) < 1):
        raise InputError(
            "--quota-tolerance takes a share, such as 10%, or gender=10% for one column; "
            f"got {quoted(text)}"
        )
    return QuotaFlag("quota_tolerance", column.strip() or None, None, _share(found))


def _share(found: re.Match[str]) -> float:
    return float(Decimal(found[1]) / (100 if found[2] else 1))
