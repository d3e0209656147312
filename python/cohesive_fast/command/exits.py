"""How a run ends: the exit statuses, and one line in place of a traceback."""

import functools
import os
import sys
from collections.abc import Callable
from enum import IntEnum
from typing import Any

import typer


class Status(IntEnum):
    FAILED = 1
    BAD_INPUT = 2
    ABNORMAL_ROWS = 3
    INTERRUPTED = 130
    CLOSED_PIPE = 141


def reporting_failures(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**values: Any) -> None:
        from cohesive_fast.command.terminal import complain
        from cohesive_ref.errors import InputError

        try:
            command(**values)
            sys.stdout.flush()
        except InputError as error:
            complain(str(error))
            raise typer.Exit(Status.BAD_INPUT) from None
        except KeyboardInterrupt:
            complain("interrupted; no file was left half written")
            raise typer.Exit(Status.INTERRUPTED) from None
        except MemoryError:
            complain("out of memory; use fewer rows or columns")
            raise typer.Exit(Status.FAILED) from None
        except BrokenPipeError:
            _abandon_output()
            raise typer.Exit(Status.CLOSED_PIPE) from None
        except OSError as error:
            complain(str(error))
            _abandon_output()
            raise typer.Exit(Status.FAILED) from None

    return run


def _abandon_output() -> None:
    """Python flushes standard output as it exits, which would fail a second time."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
