"""Numbers such as -200 or 9999 that stand for "missing"."""

import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from cohesive_fast.tables.cells.amounts import Values

_USUAL = re.compile(r"-?(9{2,}[0-8]?(\.9+)?|8{3,}|7{3,}|3276[78]|65535|214748364[78]|4294967295)")
# Surveys tell "refused" from "not known" and "not asked" by codes such as 97, 98 and 99.
_IN_A_SET = re.compile(r"-?(9+[5-9]|8{2,}|7{2,}|6{2,})|-[5-9]")
_LARGEST_SET = 4
_FEWEST_LEVELS = 4


def find_sentinels(columns: Mapping[str, Values]) -> dict[tuple[float, ...], list[str]]:
    """Each such number or set of numbers, with the columns that hold it."""
    extremes: dict[float, list[str]] = defaultdict(list)
    found: dict[tuple[float, ...], None] = {}
    # Sorting is the slow part, and only a value that is repeated at an end can be one.
    if not any(map(_repeats_an_end, columns.values())):
        return {}
    for name, values in columns.items():
        levels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
        if len(levels) <= _FEWEST_LEVELS:
            continue
        for ordered, times in ((levels, counts), (levels[::-1], counts[::-1])):
            extremes[float(ordered[0])].append(name)
            if codes := _codes_at_end(ordered, times):
                found[codes] = None
    # An instrument that writes -200 in one column means the same by it in the others.
    return {
        codes: list(dict.fromkeys(name for code in codes for name in extremes[code]))
        for codes in found
        if not any(set(codes) < set(other) for other in found)
    }


def _codes_at_end(ordered: Values, times: NDArray[np.intp]) -> tuple[float, ...]:
    """The longest run of codes at the start of `ordered` that stands apart from the rest."""
    if times[0] == 1:
        return ()
    for length in range(min(_LARGEST_SET, len(ordered) - _FEWEST_LEVELS), 0, -1):
        codes = ordered[:length].tolist()
        is_set = length > 1 and all(_IN_A_SET.fullmatch(f"{code:.12g}") for code in codes)
        usual = _is_usual(codes[0]) or (is_set and codes[0] > 0)
        if (length == 1 or is_set) and _stands_apart(
            codes[-1], ordered[length:], int(times[:length].sum()), times[length:], usual=usual
        ):
            return tuple(sorted(codes))
    return ()


def _repeats_an_end(values: Values) -> bool:
    ends = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    whole = (end for end in ends if end != 0 and (end == np.rint(end) or _is_usual(end)))
    return any(np.count_nonzero(values == end) > 1 for end in whole)


def _is_usual(value: float) -> bool:
    return bool(_USUAL.fullmatch(f"{value:.12g}"))


def _stands_apart(
    value: float, rest: Values, times: int, others: NDArray[np.intp], *, usual: bool
) -> bool:
    """`rest` are the other values, the nearest first, and `others` how often each occurs."""
    gap, spread = abs(float(rest[0]) - value), abs(float(rest[-1]) - float(rest[0]))
    spacing = abs(float(rest[min(len(rest), 6) - 1]) - float(rest[0])) / (min(len(rest), 6) - 1)
    if usual:
        return gap > spread / 2 or (gap > 20 * spacing and times > 2 * others[:3].max())
    if value == 0 or value != round(value) or times < 3:
        return False
    if value < 0 <= rest.min():
        # -1 goes on from 1 and 0 in a scale, and then it is no more common than they are.
        return gap > (5 if value > -9 else 2) * spacing or (
            len(rest) > 10 and times > 5 * others[:3].max()
        )
    often = times >= others.sum() / 100 and len(rest) >= 8 and not 0 < value < 99
    return often and gap > (1 if value < 0 else 5) * spread
