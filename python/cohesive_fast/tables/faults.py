"""What is wrong with a table, gathered so that one run names all of it."""

import re
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from cohesive_fast.tables.table import TableError

_MOST_SHOWN = 12

Flag = tuple[str, ...]
"""An option with its value, such as ("--ignore", "rebate")."""


@dataclass(frozen=True)
class Fault:
    """A cause with its ways out, and the flags of the best one. No flags: the user must act."""

    text: str
    """Empty if the flags only follow from those of another fault."""
    flags: tuple[Flag, ...] = ()


def refuse(faults: Sequence[Fault]) -> None:
    """Raise one error for all the faults, if there are any."""
    if not faults:
        return
    texts = list(dict.fromkeys(fault.text for fault in faults if fault.text))
    lines = texts[:_MOST_SHOWN]
    if len(texts) > _MOST_SHOWN:
        lines.append(f"and {len(texts) - _MOST_SHOWN:,} more")
    if len(texts) > 1:
        lines = [f"{len(texts):,} problems:", *(f"  - {line}" for line in lines)]
    error = TableError("\n".join(lines))
    if all(fault.flags for fault in faults):
        error.remedy = arguments([flag for fault in faults for flag in fault.flags])
    raise error


def as_typed(words: Sequence[str]) -> str:
    """Arguments with the quotes that this system's shell needs."""
    return " ".join(map(_for_windows, words)) if sys.platform == "win32" else shlex.join(words)


def _for_windows(word: str) -> str:
    """Double quotes serve cmd, which knows no others, and PowerShell, which splits at commas."""
    if re.fullmatch(r"[\w.:/\\%=+-]+", word):
        return word
    # Backslashes are doubled only before a quote, the closing one included.
    escaped = re.sub(r'(?<!\\)(\\*+)("|$)', lambda end: end[1] * 2 + end[2] * 2, word)
    return f'"{escaped}"'


def arguments(flags: Sequence[Flag]) -> list[str]:
    """The flags as a command's arguments: each once, and lists of columns or rows joined."""
    joined: dict[str, list[str]] = {"--ignore": [], "--skip-rows": []}
    rest: list[str] = []
    for flag in dict.fromkeys(flags):
        if flag[0] in joined and not any(mark in flag[1] for mark in ',"'):
            joined[flag[0]].append(flag[1])
        else:
            rest += flag
    return [word for f, items in joined.items() if items for word in (f, ",".join(items))] + rest
