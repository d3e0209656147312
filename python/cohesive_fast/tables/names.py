"""Column names: making them unique, and finding the one that a user means."""

import difflib
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from cohesive_fast.tables.cells.notation import PADDING
from cohesive_fast.tables.table import TableError, listed, quoted

_MOST_UNKNOWN = 6
_SELECTOR = re.compile(r"\*|\^.*\$")
"""Names that polars would take for a pattern. They are treated like blank ones."""


def tidy(name: str) -> str:
    """A name without stray spaces or line breaks, and with its accents composed."""
    return " ".join(unicodedata.normalize("NFC", name).strip(PADDING).split())


def folded(name: str) -> str:
    """What is left of a name when letter case and the kind of word gap are ignored."""
    return re.sub(r"[\s_]+", "_", unicodedata.normalize("NFKC", tidy(name)).casefold())


def unique_names(headers: Sequence[str]) -> list[str]:
    """One name per column: `column_3` for a blank header, `cpu_2` for a second `cpu`."""
    tidied = ["" if _SELECTOR.fullmatch(name) else name for name in map(tidy, headers)]
    taken = {folded(name) for name in tidied}
    names: dict[str, None] = {}
    repeats: Counter[str] = Counter()
    for number, name in enumerate(tidied, 1):
        if not name or name in names:
            stem = name or f"column_{number}"
            repeats[stem] += 1
            name = free_name(stem, taken, repeats[stem])
            taken.add(folded(name))
        names[name] = None
    return list(names)


def free_name(name: str, taken: set[str], number: int = 1) -> str:
    """`name`, with a number above `number` after it if the folded names in `taken` hold it."""
    free = name
    while folded(free) in taken:
        number += 1
        free = f"{name}_{number}"
    return free


def find_columns(wanted: Iterable[str], names: Sequence[str]) -> list[str]:
    """The names that `wanted` refers to. An exact match wins over a folded one."""
    exact, wanted = set(names), list(wanted)
    if exact.issuperset(wanted):
        return wanted
    alike = defaultdict(list)
    for name in names:
        alike[folded(name)].append(name)

    found: list[str] = []
    complaints: list[str] = []
    for name in wanted:
        matches = [name] if name in exact else alike.get(folded(name), [])
        if len(matches) > 1:
            raise TableError(f"{quoted(name)} could be {listed(matches)}; spell it exactly")
        found += matches
        if not matches and len(complaints) < _MOST_UNKNOWN:
            close = difflib.get_close_matches(folded(name), list(alike), n=1)
            hint = f" (did you mean {quoted(alike[close[0]][0])}?)" if close else ""
            complaints.append(quoted(name) + hint)
    if complaints:
        raise TableError(
            f"there is no column {', nor '.join(complaints)}; the columns are {listed(names)}"
        )
    return found
