"""Command lines that the user can paste."""

from collections.abc import Sequence


def command_line(arguments: Sequence[str], added: Sequence[str] = ()) -> str:
    """The arguments as typed, with more options after them, quoted for this system's shell."""
    from cohesive_fast.tables import as_typed

    end = arguments.index("--") if "--" in arguments else len(arguments)
    return as_typed(["cohesive", *arguments[:end], *added, *arguments[end:]])
