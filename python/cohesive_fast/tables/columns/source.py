"""A table on its way to features: which rows are records, and each column's numbers."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cohesive_fast.tables.cells.amounts import Expectation
from cohesive_fast.tables.cells.numbers import NumberReader, Numbers
from cohesive_fast.tables.cells.scanning import Mask
from cohesive_fast.tables.columns.jobs import Jobs, is_accounting
from cohesive_fast.tables.columns.vocabulary import words_of
from cohesive_fast.tables.table import Table, TableError


class Source:
    """The rows of a table that the user does not skip. Masks and numbers cover all of these."""

    def __init__(
        self,
        whole: Table,
        *,
        expected: Mapping[str, Expectation] | None = None,
        usual_mark: str | None = None,
        may_be_jobs: bool = True,
    ) -> None:
        self.whole = whole
        self.table, self.positions = _without_skipped_rows(whole)
        self.jobs = Jobs(self.table) if may_be_jobs and is_accounting(self.table) else None
        self.reader = self.jobs.reader if self.jobs else NumberReader(self.table, usual_mark)
        self.set_aside: Mask = np.zeros(len(self.positions), dtype=bool)
        """Rows that are no data, such as totals."""
        if self.jobs:
            self.set_aside |= self.jobs.without_job
        self._expected = expected or {}
        self._numbers: dict[str, Numbers] = {}

    @property
    def records(self) -> Mask:
        """The rows that are clustered, unless they have an empty cell."""
        return self.jobs.is_job & ~self.set_aside if self.jobs else ~self.set_aside

    @cached_property
    def words(self) -> dict[str, tuple[str, ...]]:
        """The parts of each column's header."""
        return dict(zip(self.table.cells.columns, map(words_of, self.table.headers), strict=True))

    def numbers(self, name: str) -> Numbers:
        if name not in self._numbers:
            read = self.jobs.numbers if self.jobs else self.reader.read
            self._numbers[name] = read(name, self._expected.get(name, Expectation()))
        return self._numbers[name]

    def row(self, position: int | np.intp) -> int:
        """The number that a spreadsheet shows beside a row."""
        return int(self.table.row_numbers[int(position)])

    def owners(self, kept: Mask) -> NDArray[np.intp]:
        """For each row of the whole table, which of the `kept` rows stands for it, or -1."""
        ranks = np.where(kept, np.cumsum(kept) - 1, -1)
        owners = np.full(self.whole.cells.height, -1)
        owners[self.positions] = ranks[self.jobs.owners] if self.jobs else ranks
        owners[self.positions[self.set_aside]] = -1
        return owners


def _without_skipped_rows(table: Table) -> tuple[Table, NDArray[np.intp]]:
    """The table less the rows of `--skip-rows`, and the positions of the rows that remain."""
    skipped = table.options.skip_rows
    if not skipped:
        return table, np.arange(table.cells.height)
    for row in skipped:
        if row > table.row_numbers[-1] or row not in table.row_numbers:
            raise TableError(
                f"--skip-rows {row} is not a row of data; those are numbered "
                f"{table.row_numbers[0]} to {table.row_numbers[-1]}, as in a spreadsheet"
            )
    kept = ~table.row_numbers.is_in(skipped)
    if not kept.any():
        raise TableError("--skip-rows leaves no rows")
    return table.filtered(kept), np.flatnonzero(kept.to_numpy())
