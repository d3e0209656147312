"""Slurm's accounting records, as `sacct` prints them: what its fields mean."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from cohesive_fast.tables.cells import units
from cohesive_fast.tables.cells.amounts import Expectation, Values
from cohesive_fast.tables.cells.numbers import NumberReader, Numbers
from cohesive_fast.tables.cells.scanning import Mask
from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.columns.job_steps import (
    JOB_ID,
    field_of,
    field_text,
    find_owners,
    job_ids,
)
from cohesive_fast.tables.columns.roles import NAMED_ID, Role
from cohesive_fast.tables.table import Table, quoted
from cohesive_fast.text_layout import counted

_SIZES = re.compile(r"reqmem|(max|ave)(rss|vmsize|diskread|diskwrite)")
_TIMES = re.compile(
    r"elapsed|timelimit|cputime|(total|user|system|ave|min|resv|planned)cpu"
    r"|reserved|planned|suspended"
)
_COUNTS = re.compile(r"(alloc|req|n)(cpus|nodes)|ntasks|(max|ave)pages")
_OTHER_AMOUNTS = re.compile(
    r"(elapsed|timelimit|cputime|resvcpu|plannedcpu|consumedenergy)raw|consumedenergy|avecpufreq"
)
_NAMES = re.compile(
    r"jobid(raw)?|jobname|(m(ax|in)\w+|tresusage\w+)(node|task)|[ug]id|\w*exitcode|qos(raw)?|user"
    r"|group|account|partition|cluster|nodelist|dbindex|(assoc|wckey|reservation)id|state|comment"
)
_MOMENTS = ("submit", "eligible", "start", "end")
_OF_STEPS = re.compile(r"(max|ave|min)\w+|ntasks|consumedenergy(raw)?")
_LIMITS = ("timelimit", "timelimitraw", "reqmem")
_DISTINCTIVE = re.compile(
    rf"{_SIZES.pattern}|{_COUNTS.pattern}|timelimit|totalcpu|cputime|[a-z]+raw"
)
_NO_NUMBER = r"^(?i:unlimited|infinite|partition_limit|invalid|unknown|0[cn?]|[^+]+\+)$"
_CUT_TIME = r"^([0-9]+-[0-9]{2}:[0-9]{2})(?::[0-9]?)?\+$"


def is_accounting(table: Table) -> bool:
    """Whether the table's fields are those of `sacct`."""
    names = [field_of(name) for name in table.cells.columns]
    kinds = (_SIZES, _TIMES, _COUNTS, _OTHER_AMOUNTS, _NAMES)
    own = [n for n in names if n in _MOMENTS or any(kind.fullmatch(n) for kind in kinds)]
    if len(own) < max(2, min(len(names) / 2, 8)):
        return False
    ids = field_text(table, "jobid")
    has_steps = ids is not None and ids.str.contains(r"^[0-9_+]+\.(bat|ext|\+)").any()
    # Any table of jobs may have a cpu_time; only sacct spells it CPUTime.
    return has_steps or any(_DISTINCTIVE.fullmatch(name.lower()) for name in table.cells.columns)


class Jobs:
    """A table of jobs, in which a job's steps are further rows."""

    def __init__(self, table: Table) -> None:
        self._as_written = table
        self._names = {field_of(name): name for name in table.cells.columns}
        self.owners = find_owners(table)
        """For each row, the row that stands for its job."""
        self.is_job: Mask = self.owners == np.arange(len(self.owners))
        cells = table.cells.with_columns(
            _without_words(cells)
            for cells in table.cells
            if cells.dtype == pl.String and self.measures(cells.name)
        )
        self.reader = NumberReader(replace(table, cells=cells))
        self.have_ids = job_ids(table) is not None
        self.without_job = self._rows_without_job()
        """Rows that are neither job nor step: units, footnotes, sums."""
        self.is_job &= ~self.without_job
        self.remarks: dict[str, str] = {}
        """For a column, what was assumed in order to read it."""

    @staticmethod
    def measures(name: str) -> bool:
        return any(p.fullmatch(field_of(name)) for p in (_SIZES, _TIMES, _COUNTS, _OTHER_AMOUNTS))

    @staticmethod
    def is_limit(name: str) -> bool:
        return field_of(name) in _LIMITS

    def why_skipped(self, name: str) -> str | None:
        if field_of(name) in _MOMENTS:
            return "dates or times"
        if field_of(name).startswith("reqcpufreq"):
            return "a setting, no measurement"
        column = self.reader.columns[name]
        if self.measures(name) and not column.number_count and not column.written.any():
            words = as_text(self._as_written.cells[name]).str.strip_chars().replace("", None)
            return f"no numbers, only {quoted(words.drop_nulls()[0])}" if words.count() else None
        named = _NAMES.fullmatch(field_of(name)) and column.number_count
        return NAMED_ID if named else None

    @staticmethod
    def as_mostly_unknown(values: Values) -> Role | None:
        if (unknown := int(np.isnan(values).sum())) * 2 > len(values):
            return Role(f"unknown for {unknown:,} of {counted(len(values), 'job')}", doubtful=True)
        return None

    def numbers(self, name: str, expected: Expectation) -> Numbers:
        """The column, with each job's row holding the value of the job as a whole."""
        field = field_of(name)
        numbers = self._read(name, expected)
        values = numbers.values
        if field == "reqmem":
            values = values * self._memory_shares(name)
        peaks = np.full(len(values), np.nan)
        np.fmax.at(peaks, self.owners, values)
        if field.startswith("max"):
            values = peaks
        elif not self.is_limit(name):
            values = np.where(np.isnan(values), peaks, values)
        if _OF_STEPS.fullmatch(field) and (expected.unit is not None or not np.isnan(values).all()):
            values = np.where(np.isnan(values) & self._never_ran(), 0.0, values)
        return replace(numbers, values=values)

    def _rows_without_job(self) -> Mask:
        ids = job_ids(self._as_written)
        if ids is not None and (valid := ids.str.contains(JOB_ID).to_numpy()).mean() > 0.5:
            return np.asarray(~valid, dtype=np.bool_)
        numeric = [column for column in self.reader.columns.values() if column.is_numeric]
        filled = sum(c.written & ~c.words | ~np.isnan(c.stored) for c in numeric)
        return np.equal(filled, 0) if len(numeric) > 1 else np.zeros_like(self.is_job)

    def _read(self, name: str, expected: Expectation) -> Numbers:
        field = field_of(name)
        kind, bare = None, None
        if _SIZES.fullmatch(field):
            kind, bare = units.SIZE, "M" if field == "reqmem" else "bytes"
        elif _TIMES.fullmatch(field) and self.reader.columns[name].durations.any():
            kind = units.TIME
        elif _COUNTS.fullmatch(field):
            return self._count(name)
        elif field in ("consumedenergy", "avecpufreq"):
            kind, expected = units.METRIC, replace(expected, unit="")
        return self.reader.read(name, replace(expected, kind=kind, bare=bare, never_grouped=True))

    def _count(self, name: str) -> Numbers:
        """Slurm shortens 2,048 processors to 2K."""
        expected = Expectation(unit="bytes", kind=units.SIZE, bare="bytes", never_grouped=True)
        return replace(self.reader.read(name, expected), unit="", unit_remark=None)

    def _first_known(self, *fields: str) -> Values:
        """For each row, the first of these counts that is above 0."""
        found = np.full(len(self.owners), np.nan)
        for field in fields:
            source, _, resource = field.partition(":")
            if source not in self._names:
                continue
            if resource:
                text = as_text(self._as_written.cells[self._names[source]])
                values = text.str.extract(rf"(?:^|,){resource}=([0-9]+)(,|$)").cast(pl.Float64)
            counts = values.to_numpy() if resource else self._count(self._names[source]).values
            found = np.where(np.isnan(found) & (counts > 0), counts, found)
        return found

    def _seconds(self, field: str) -> Values:
        for name in filter(None, map(self._names.get, (field, f"{field}raw"))):
            return self.reader.read(name).values
        return np.full(len(self.owners), np.nan)

    def _memory_shares(self, name: str) -> Values:
        """How many times each row asks for its memory: per processor, per node, or once."""
        text = as_text(self._as_written.cells[name]).str.strip_chars().fill_null("")
        processors = self._first_known(
            "alloccpus", "ncpus", "alloctres:cpu", "reqcpus", "reqtres:cpu"
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = np.round(self._seconds("cputime") / self._seconds("elapsed"))
        processors = np.where(np.isnan(processors) & np.isfinite(ratio), ratio, processors)
        nodes = self._first_known(
            "nnodes", "allocnodes", "alloctres:node", "reqnodes", "reqtres:node"
        )
        per_cpu, per_node = (text.str.ends_with(end).to_numpy() & self.is_job for end in "cn")
        shares = np.where(per_cpu, processors, np.where(per_node, nodes, 1.0))
        if per_cpu.any() or per_node.any():
            remark = f"{name} is the memory of a whole job: per CPU (c) or node (n), times those"
            if unknown := int(np.isnan(shares).sum()):
                remark += (
                    f"; {counted(unknown, 'job')} count as having one, as the file does not say "
                    "how many (AllocCPUS, NNodes)"
                )
            self.remarks[name] = remark
        return np.nan_to_num(shares, nan=1.0)

    def has_ended(self) -> Mask:
        """Which rows ran, and run no longer."""
        state = field_text(self._as_written, "state")
        going = False if state is None else state.str.contains("^(RUN|PEND|SUSP)").to_numpy()
        return ~self._never_ran() & np.logical_not(going)

    def _never_ran(self) -> Mask:
        """Jobs that were cancelled while they waited, or that wait still, have used nothing."""
        elapsed = self._seconds("elapsed")
        state = field_text(self._as_written, "state")
        if state is None:
            return np.equal(elapsed, 0)
        stepless = np.bincount(self.owners, minlength=len(elapsed)) == 1
        waited = state.str.contains("^(PENDING|CANCELLED)").to_numpy() & np.isnan(elapsed)
        return np.asarray(np.logical_or(elapsed == 0, waited & stepless), dtype=np.bool_)


def _without_words(cells: pl.Series) -> pl.Series:
    """Without UNLIMITED and its like, cells that were cut short, and the c or n of 4Gn."""
    # A time of many days that was cut has lost only its seconds.
    text = cells.str.strip_chars().str.replace(_CUT_TIME, "${1}:00")
    text = text.set(text.str.contains(_NO_NUMBER).fill_null(False), None)
    return text.str.replace(r"([0-9KMGTP])[cn?]$", "${1}")
