"""Checking destinations before the work, and writing to them after it."""

import errno
import os
import shutil
import signal
import stat
import sys
import threading
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import Context, ContextVar
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast import tables
from cohesive_fast.atomic import check_writable, together
from cohesive_fast.command.exits import Status
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.options.groups import Output
from cohesive_fast.command.terminal import progress_bar
from cohesive_fast.tables import Format, Notify, Sheets
from cohesive_ref.errors import InputError

_BINARY = ("xlsx", "parquet", "gpkg", "zip", "kmz")
_FOR_STANDARD_OUTPUT: ContextVar[list[Callable[[], None]]] = ContextVar("for_standard_output")


def check_destinations(
    inputs: Iterable[str | None], output: Output, others: Mapping[str, str | None]
) -> None:
    """Refuse destinations that cannot be written, or that are an input or each other.

    `others` maps flags to the paths given for them.
    """
    read = {
        _identity(part, sys.stdin)
        for path in inputs
        if path is not None
        for part in (path, *tables.files_read_with(path))
    } - {"-"}
    wanted = {"-o": output.path, **others, "--json": "-" if output.json else None}
    taken: dict[object, str] = {}
    for flag, path in wanted.items():
        if path is None:
            continue
        form = output.form if flag == "-o" else None
        for part in (path, *tables.files_written_with(path, form)):
            name = "standard output" if part == "-" else part
            identity = _identity(part, sys.stdout)
            if identity in read:
                raise InputError(f"{flag} would overwrite the input, {name}; choose another name")
            if identity in taken and os.path.normcase(part) != os.devnull:
                raise InputError(
                    f"{taken[identity]} and {flag} would both write to {name}; part them"
                )
            taken[identity] = flag
            if part != "-":
                check_writable(part)
        tables.check_not_in_use(path)
    if _format(output) == "shp" and output.path == "-":
        raise InputError("a shapefile is several files; use --output-format zip")
    if _format(output) in _BINARY and output.path == "-" and sys.stdout.isatty():
        raise InputError(f"{output.form} cannot be shown in a terminal; give -o a file's name")


def check_rows_fit(output: Output, dataset: Dataset, added_columns: int) -> None:
    if form := _format(output):
        tables.check_format(dataset.table, form, added_columns, places=_places(output, dataset))


@contextmanager
def all_or_none() -> Iterator[None]:
    """No file that the block writes is replaced until all are ready.

    Standard output cannot be taken back, so it comes last. A closed pipe costs no file.
    """
    waiting: list[Callable[[], None]] = []
    token = _FOR_STANDARD_OUTPUT.set(waiting)
    closed = None
    try:
        with _tidy_if_terminated(), together():
            yield
            try:
                for write in waiting:
                    write()
            except OSError as error:
                # Windows reports a closed pipe as an invalid argument.
                if error.errno not in (errno.EPIPE, errno.EINVAL):
                    raise
                closed = error
    finally:
        _FOR_STANDARD_OUTPUT.reset(token)
    if closed is not None:
        raise closed


def write_rows(
    output: Output,
    dataset: Dataset,
    results: pl.DataFrame,
    notify: Notify,
    sheets: Callable[[], Sheets] | None = None,
) -> None:
    """Write every row of the table, with the results of those that were clustered.

    `sheets` is called only if the output is a workbook, and gives its further sheets.
    """
    if output.path is None:
        return
    write = partial(
        tables.write_table,
        output.path,
        dataset.table,
        dataset.per_table_row(results),
        notify,
        form=output.form,
        decimal_mark=dataset.features.decimal_mark,
        verbatim=output.verbatim,
        places=_places(output, dataset),
        sheets=sheets() if sheets and _format(output) == "xlsx" else None,
    )
    if output.path == "-":
        _after_the_files(write)
    else:
        with _tidy_if_terminated(), progress_bar("Writing"):
            write()


def write_file(path: str, write: Callable[[str], object]) -> None:
    """Call `write` with the path; for `-`, with a scratch file that then goes to the output."""
    if path == "-":
        _after_the_files(partial(_through_scratch_file, write))
    else:
        with _tidy_if_terminated():
            write(path)


def _after_the_files(write: Callable[[], None]) -> None:
    if (waiting := _FOR_STANDARD_OUTPUT.get(None)) is None:
        write()
    else:
        waiting.append(write)


def _through_scratch_file(write: Callable[[str], object]) -> None:
    with TemporaryDirectory() as folder:
        scratch = Path(folder, "output")
        # In a context of its own, the scratch file does not wait for the other outputs.
        Context().run(write, str(scratch))
        with scratch.open("rb") as file:
            shutil.copyfileobj(file, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _places(output: Output, dataset: Dataset) -> NDArray[np.float64] | None:
    places = dataset.places() if _format(output) in tables.MAP_FORMATS else None
    return (
        None
        if places is None
        else dataset.per_table_row(pl.DataFrame(places, orient="row")).to_numpy()
    )


@contextmanager
def _tidy_if_terminated() -> Iterator[None]:
    """Turn a scheduler's SIGTERM into an exception, so that the draft of a file is removed."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
    ):
        yield
        return
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(Status.TERMINATED))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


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
        return _canonical(path)
    if not stat.S_ISREG(status.st_mode):
        return path
    # Some of Windows' network drives give every file the number 0.
    return (status.st_dev, status.st_ino) if status.st_ino else _canonical(path)


def _canonical(path: str) -> str:
    if path == "-":
        return path
    path = os.path.normcase(os.path.realpath(path))
    # By default macOS ignores both letter case and how accents are composed.
    return unicodedata.normalize("NFC", path).casefold() if sys.platform == "darwin" else path
