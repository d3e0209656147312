"""The columns that the constraints name."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from cohesive_fast.command.options import quotas, values
from cohesive_fast.command.options.groups import Constraints
from cohesive_fast.tables.columns.identifiers import NUMBERINGS

# The options that take a list of columns.
_LISTS = ("together", "apart", "strata", "quota", "wishes", "not_with", "choices", "keep_whole")


def with_lists_split(constraints: Constraints, names: Sequence[str]) -> Constraints:
    """`--quota sex,age` names two columns, unless one of the table's `names` is that."""
    split: dict[str, Any] = {
        option: values.column_names(texts, names)
        for option in _LISTS
        if (texts := getattr(constraints, option))
    }
    return replace(constraints, **split)


def named_columns(constraints: Constraints, shares: Collection[str] = ()) -> list[tuple[str, str]]:
    """Each column of text that states a constraint, after its flag.

    The lists must be split. The subjects of quotas that are `shares` are no columns.
    """
    named = {
        "--together": constraints.together,
        "--apart": constraints.apart,
        "--pinned": [constraints.pinned],
        "--pairs-by": [None if constraints.pairs_by in NUMBERINGS else constraints.pairs_by],
        "--strata": constraints.strata,
        "--wishes": constraints.wishes,
        "--not-with": constraints.not_with,
        "--choices": constraints.choices,
        "--allowed": [constraints.allowed],
        "--keep-whole": constraints.keep_whole,
    }
    listed = [(flag, c) for flag, columns in named.items() for c in columns or () if c is not None]
    return listed + [named for named in quotas.named_columns(constraints) if named[1] not in shares]


def decide_alone(constraints: Constraints) -> bool:
    """Whether there are rules or preferences by which to cluster a table with no measurement."""
    others = (constraints.demand, constraints.pairs, constraints.neighbors)
    return any(others) or bool(named_columns(constraints))
