"""Checking destinations before the work, and writing to them after it."""

import os
import shutil
import stat
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import polars as pl

from cohesive_fast import tables
from cohesive_fast.atomic import check_writable
from cohesive_fast.command.inputs.loading import Dataset
from cohesive_fast.command.options.groups import Output
from cohesive_fast.command.terminal import progress_bar
from cohesive_fast.tables.table import Notify
from cohesive_fast.tables.writing import Format
from cohesive_ref.errors import InputError


def check_destinations(
    inputs: Iterable[str], output: Output, others: Mapping[str, str | None]
) -> None:
    """Refuse destinations that cannot be written, or that are an input or each other.

    `others` maps flags to the paths given for them.
    """
    read = {_identity(path, sys.stdin) for path in inputs} - {"-"}
    wanted = {"-o": output.path, **others, "--json": "-" if output.json else None}
    taken: dict[object, str] = {}
    for flag, path in wanted.items():
        if path is None:
            continue
        name = "standard output" if path == "-" else path
        identity = _identity(path, sys.stdout)
        if identity in read:
            raise InputError(f"{flag} would overwrite the input, {name}; choose another name")
        if identity in taken and path != os.devnull:
            raise InputError(f"{taken[identity]} and {flag} would both write to {name}; part them")
        taken[identity] = flag
        if path != "-":
            check_writable(path)
    if _format(output) in ("xlsx", "parquet") and output.path == "-" and sys.stdout.isatty():
        raise InputError(f"{output.form} cannot be shown in a terminal; give -o a file's name")


def check_rows_fit(output: Output, dataset: Dataset, added_columns: int) -> None:
    if form := _format(output):
        tables.check_format(dataset.table, form, added_columns)


def write_rows(output: Output, dataset: Dataset, results: pl.DataFrame, notify: Notify) -> None:
    """Write every row of the table, with the results of those that were clustered."""
    if output.path is None:
        return
    with nullcontext() if output.path == "-" else progress_bar("Writing"):
        tables.write_table(
            output.path,
            dataset.table,
            dataset.per_table_row(results),
            notify,
            form=output.form,
            decimal_mark=dataset.features.decimal_mark,
            verbatim=output.verbatim,
        )


def write_file(path: str, write: Callable[[str], object]) -> None:
    """Call `write` with the path; for `-`, with a scratch file that then goes to the output."""
    if path != "-":
        write(path)
        return
    with TemporaryDirectory() as folder:
        scratch = Path(folder, "output")
        write(str(scratch))
        with scratch.open("rb") as file:
            shutil.copyfileobj(file, sys.stdout.buffer)


def _format(output: Output) -> Format | None:
    if output.path is None:
        if output.form:
            raise InputError("--output-format needs -o, with a file's name or -")
        return None
    return output.form or tables.format_of(output.path)


def _identity(path: str, stream: IO[Any]) -> object:
    """Equal for two paths to one file, whether by links, letter case or redirection."""
    try:
        status = os.fstat(stream.fileno()) if path == "-" else os.stat(path)
    except OSError:
        return path if path == "-" else os.path.normcase(os.path.realpath(path))
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else path
