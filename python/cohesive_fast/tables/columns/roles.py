"""Telling measurements from names, identifiers, dates and labels."""

import re

import numpy as np
from numpy.typing import NDArray

from cohesive_fast.tables.cells.numbers import Column
from cohesive_fast.tables.table import quoted

# Each pattern is matched against a name's words, in lower case and joined by spaces.
_IDENTIFIER = re.compile(
    r"(.* )?(id|uuid|guid|pid|uid|key|zip|zipcode|postcode|plz|phone|sku|isbn|ean)( \d+)?|id .*"
    r"|(.* )?(?<!of )code|(job|user|task|customer|order|row)id|unnamed \d+|index level \d+"
)
_IDENTIFIER_IF_UNIQUE = re.compile(
    r"(.* )?(no|nr|number|nummer|numéro|número)|index|idx|row|name|serial|ref"
    r"|job|task|user|customer|client|account|order|invoice|item|product|patient|student|sample"
)
_LABEL = re.compile(r"(cluster|label|class|segment|group|category|abnormality)( \d+)?")
_DATE = re.compile(r"(.* )?(?<!to )(date|datetime|timestamp)( .*)?|.*ed (at|on)")
_CLOCK_IF_SORTED = re.compile(
    r"(.* )?(submit|submitted|start|started|end|ended|finish|finished|created|arrival|epoch|ts)"
    r"( .*)?|(t|time|day)( s| ms)?"
)
_DATE_OR_TIME = (
    r"^(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}:\d\d|\d{1,2}[ -]\p{L}{3,9}[ -]\d{2,4})([^\d.]|$)"
)

# Below this many rows, a run or an order of values may well be chance.
_ENOUGH_ROWS = 10


def skipped_for_cells(column: Column) -> str | None:
    """Why a column's name or cells rule it out as a feature, before any number is read."""
    name, text = _words(column.name), column.text.drop_nulls()
    if text.is_empty() and not column.stored.count():
        return "empty"
    if not column.is_numeric and text.head(100).str.contains(_DATE_OR_TIME).all():
        return "dates or times"
    if _IDENTIFIER.fullmatch(name) and not _has_fractions(column):
        return "an identifier, going by its name"
    if not column.is_numeric:
        example = quoted(column.text.filter(column.words)[0])
        return f"{'mostly ' if column.number_count else ''}text, such as {example}"
    if _DATE.fullmatch(name):
        return "dates or times, going by its name"
    if _LABEL.fullmatch(name) and (name.startswith("abnormality") or not _has_fractions(column)):
        return "labels or an earlier result, going by its name"
    padded = text.filter(text.str.contains(r"^0[0-9]+$"))
    if len(padded) and text.str.len_bytes().n_unique() == 1 and not _has_fractions(column):
        return f"codes with leading zeros, such as {quoted(padded[0])}"
    return None


def skipped_for_values(header: str, values: NDArray[np.float64]) -> str | None:
    """Why a column of numbers is no measurement."""
    name, values = _words(header), values[~np.isnan(values)]
    if len(values) > 1 and (values == np.floor(values)).all():
        distinct = len(np.unique(values)) == len(values)
        if distinct and (not name or _IDENTIFIER_IF_UNIQUE.fullmatch(name)):
            return "an identifier: a different whole number in every row"
        if (
            distinct
            and len(values) >= _ENOUGH_ROWS
            and float(values.max()) - float(values.min()) == len(values) - 1
        ):
            return "a row counter"
    if _CLOCK_IF_SORTED.fullmatch(name) and (is_sorted(values) or _are_unix_times(values)):
        return "a running clock"
    return None


def is_sorted(values: NDArray[np.float64]) -> bool:
    """Whether the values only rise, or only fall, down the file, and mostly differ."""
    values = values[~np.isnan(values)]
    rises, falls = int((values[1:] > values[:-1]).sum()), int((values[1:] < values[:-1]).sum())
    return len(values) > _ENOUGH_ROWS and not (rises and falls) and rises + falls >= len(values) / 4


def _are_unix_times(values: NDArray[np.float64]) -> bool:
    """Whether all fall between 2001 and 2065, as seconds or milliseconds since 1970."""
    return any(((values >= unit) & (values < 3 * unit)).all() for unit in (1e9, 1e12))


def _has_fractions(column: Column) -> bool:
    stored = (column.stored != column.stored.floor()).any()
    return bool(stored or (column.text.str.contains(r"[.,][0-9]*[1-9]") & ~column.words).any())


def _words(name: str) -> str:
    """'jobID' and 'Job_ID' both become 'job id'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))
