"""How a run ends: the exit statuses, and a message in place of a traceback."""

import errno
import functools
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any

import typer

from cohesive_fast.command.shell import amended_command


class Status(IntEnum):
    FAILED = 1
    BAD_INPUT = 2
    FLAGGED = 3
    INTERRUPTED = 130
    CLOSED_PIPE = 141
    TERMINATED = 143


def reporting_failures(command: Callable[..., None]) -> Callable[..., None]:
    """`command` takes typer's context, which holds the arguments as they were typed."""

    @functools.wraps(command)
    def run(**values: Any) -> None:
        with failures_reported(values["context"]):
            command(**values)

    return run


@contextmanager
def failures_reported(context: typer.Context | None = None) -> Iterator[None]:
    from cohesive_fast.command.terminal import print_error, print_message
    from cohesive_ref.errors import InputError

    try:
        yield
        sys.stdout.flush()
    except InputError as error:
        print_error(str(error))
        if context is not None and (remedy := getattr(error, "remedy", ())):
            print_message(f"try: {amended_command(context, remedy)}")
        raise typer.Exit(Status.BAD_INPUT) from None
    except KeyboardInterrupt as interrupt:
        print_error(str(interrupt) or "interrupted; no file was left half written")
        raise typer.Exit(Status.INTERRUPTED) from None
    except MemoryError:
        print_error("out of memory; use fewer rows or columns")
        raise typer.Exit(Status.FAILED) from None
    except OSError as error:
        closed = _is_closed_pipe(error)
        if not closed:
            print_error(str(error))
        _abandon_output()
        raise typer.Exit(Status.CLOSED_PIPE if closed else Status.FAILED) from None


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports a write to a closed pipe as an invalid argument, with no file's name."""
    invalid = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return invalid or isinstance(error, BrokenPipeError)


def _abandon_output() -> None:
    """Python flushes standard output as it exits, which would fail a second time."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
