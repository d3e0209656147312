"""Telling the steps in Slurm's accounting records from their jobs."""

import re
from functools import reduce

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.cells.scanning import Mask
from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.table import Table

JOB_ID = r"^[0-9]+([_+.].*)?$"

_ONLY_OF_JOBS = ("partition", "priority", "qos", "uid", "user", "group")
_TIME_LIMITS = ("timelimit", "timelimitraw")
_ONLY_OF_STEPS = re.compile("max|ave|ntasks")


def field_of(name: str) -> str:
    """The field of `sacct` that a column's name stands for, in lower case."""
    return re.sub(r"[\s_]|%-?[0-9]+$", "", name.lower())


def field_text(table: Table, field: str) -> pl.Series | None:
    for cells in table.cells:
        if field_of(cells.name) == field:
            return as_text(cells).str.strip_chars().fill_null("")
    return None


def job_ids(table: Table) -> pl.Series | None:
    texts = (field_text(table, field) for field in ("jobid", "jobidraw"))
    return next((text for text in texts if text is not None), None)


def find_owners(table: Table) -> NDArray[np.intp]:
    """A step belongs to the job that its id names; if that is cut short, to the job above it."""
    height = table.cells.height
    ids = job_ids(table)
    owners = np.arange(height)
    if ids is not None and not ids.str.contains(JOB_ID).any():
        return owners
    looks_like_step = _look_like_steps(table, ids)
    latest: dict[str, int] = {}
    above = -1
    names = [""] * height if ids is None else ids.to_list()
    # A sorted file may list a step before its job.
    first = {name: row for row, name in reversed(list(enumerate(names))) if "." not in name}
    for row, name in enumerate(names):
        job, dot, _ = name.partition(".")
        if dot:
            owners[row] = latest.setdefault(job, first.get(job, row))
        elif above >= 0 and looks_like_step[row] and _may_be_step_of(name, names[above]):
            owners[row] = above
        else:
            above = latest[name] = row
    return owners


def _may_be_step_of(name: str, job: str) -> bool:
    """Whether an id is missing, or is what was left of the job's id with a step's after it."""
    return not name or (name.endswith("+") and job.startswith(name[:-1]))


def _look_like_steps(table: Table, ids: pl.Series | None) -> Mask:
    """For rows whose id does not tell: a step lacks what only jobs have, or has what they lack."""
    nothing = np.zeros(table.cells.height, dtype=bool)

    def any_filled(*fields: str) -> Mask:
        texts = (text for field in fields if (text := field_text(table, field)) is not None)
        return reduce(np.logical_or, ((text != "").to_numpy() for text in texts), nothing)

    for field in _ONLY_OF_JOBS:
        if (of_job := any_filled(field)).any():
            return ~of_job
    of_step = any_filled(*filter(_ONLY_OF_STEPS.match, map(field_of, table.cells.columns)))
    # Old versions of Slurm also gave a job the usage of its steps.
    surely_jobs = np.arange(len(nothing)) == 0
    if ids is not None:
        surely_jobs |= ids.str.contains(r"[^+]$").to_numpy()
        surely_jobs &= ~ids.str.contains(".", literal=True).to_numpy()
    if of_step[surely_jobs].any():
        of_step = nothing
    names = field_text(table, "jobname")
    named = nothing if names is None else names.is_in(["batch", "extern"]).to_numpy()
    # Every job has a time limit, but so has a step that srun gave one.
    limited = any_filled(*_TIME_LIMITS)
    return named | of_step | (~limited if limited.any() else nothing)
