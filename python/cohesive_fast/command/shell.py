"""Command lines that the user can paste."""

import re
import shlex
import sys
from collections.abc import Sequence


def command_line(arguments: Sequence[str], added: Sequence[str] = ()) -> str:
    """The arguments as typed, with more options after them, quoted for this system's shell."""
    end = arguments.index("--") if "--" in arguments else len(arguments)
    words = ["cohesive", *arguments[:end], *added, *arguments[end:]]
    return " ".join(map(_for_windows, words)) if sys.platform == "win32" else shlex.join(words)


def _for_windows(word: str) -> str:
    """Double quotes serve cmd, which knows no others, and PowerShell, which splits at commas."""
    if re.fullmatch(r"[\w.:/\\%=+-]+", word):
        return word
    # Backslashes are doubled only before a quote, the closing one included.
    escaped = re.sub(r'(\\*)("|$)', lambda end: end[1] * 2 + end[2] * 2, word)
    return f'"{escaped}"'
