"""Command lines that the user can paste."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any


def command_line(arguments: Sequence[str], added: Sequence[str] = ()) -> str:
    """The arguments as typed, with more options after them, quoted for this system's shell."""
    from cohesive_fast.tables import as_typed

    end = arguments.index("--") if "--" in arguments else len(arguments)
    return as_typed(["cohesive", *arguments[:end], *added, *arguments[end:]])


def amended_command(context: Any, added: Sequence[str]) -> str:
    """The running command with more options. One that takes a single value replaces its like."""
    flags = {argument.partition("=")[0] for argument in added}
    replaced = [
        flag
        for option in context.command.params
        if takes_one_value(option) and flags & set(option.opts)
        for flag in option.opts
    ]
    return command_line(list(without(replaced, context.obj)), added)


def takes_one_value(parameter: Any) -> bool:
    return parameter.param_type_name == "option" and not (parameter.multiple or parameter.is_flag)


def without(flags: Collection[str], arguments: Sequence[str]) -> Iterator[str]:
    """The arguments less these options, whether written `--seed 1`, `--seed=1` or `-k4`."""
    remaining = iter(arguments)
    for argument in remaining:
        if argument == "--":
            yield from (argument, *remaining)
        elif argument in flags:
            next(remaining, None)
        elif argument.partition("=")[0] not in flags and argument[:2] not in flags:
            yield argument
