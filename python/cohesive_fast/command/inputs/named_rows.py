"""Columns whose cells name other rows of the same table, such as a pupil's friends."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations

import polars as pl

from cohesive_fast.command.inputs.amounts import column_for
from cohesive_fast.command.inputs.dataset import Dataset, trimmed
from cohesive_fast.command.inputs.mentions import Directory
from cohesive_fast.tables import Notify, Table, TableError
from cohesive_fast.tables.columns.identifiers import NUMBERINGS, how_named, row_ids
from cohesive_fast.tables.table import listed, quoted
from cohesive_fast.text_layout import counted
from cohesive_ref.messages import listed as enumerated

_MOST_COLUMNS, _SAMPLED_CELLS, _MOST_FAULTS = 50, 200, 8
_NOBODY = ("-", "?", "none", "nobody", "no one", "n/a", "na", "null", "nan")
_ABOUT_ANOTHER = re.compile(r"(?i)with|friend|budd|partner|spouse|avoid|wish|enem|rival_of")


@dataclass(frozen=True)
class RowNames:
    """What each of a table's rows is called. `by` are the columns that say so, or a numbering."""

    by: tuple[str, ...]
    names: Sequence[str | None]
    directory: Directory

    @classmethod
    def of(cls, table: Table, *by: str) -> "RowNames":
        parts = pl.DataFrame([row_ids(table, name).alias(str(n)) for n, name in enumerate(by)])
        names = parts.select(pl.concat_str(pl.all(), separator=" ")).to_series().to_list()
        return cls(by, names, Directory(names))

    @property
    def wording(self) -> str:
        """Completes "the cells ..."."""
        return how_named(self.by[0]) if len(self.by) == 1 else f"name rows by {listed(self.by)}"


def find_row_names(table: Table, columns: Sequence[str], by: str | None) -> RowNames | None:
    """The names that the cells of `columns` use: those of --id, or else the best known ones."""
    if by is not None:
        return RowNames.of(
            table, by if by in NUMBERINGS else column_for("--id", by, table.cells.columns)
        )
    cells = pl.concat([trimmed(table, name) for name in columns]).drop_nulls()
    sample = cells.unique(maintain_order=True).head(_SAMPLED_CELLS).to_list()
    best, most = None, 0
    for source in _sources(table, columns):
        if len(source) > 1 and 2 * most > len(sample):
            break
        names = RowNames.of(table, *source)
        read = names.directory.read(sample).values()
        known = sum(any(mention.matches for mention in mentions) for mentions in read)
        if known > most:
            best, most = names, known
        if most == len(sample):
            break
    return best


def _sources(table: Table, naming: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """The columns that tell most rows apart; then adjacent ones, as for given and family names."""
    others = [name for name in table.cells.columns if name not in (*naming, *table.derived)]
    others = others[:_MOST_COLUMNS]
    distinct = {name: table.cells[name].n_unique() / table.cells.height for name in others}
    telling = [name for name in others if distinct[name] > 0.5]
    yield from ((name,) for name in sorted(telling, key=lambda name: distinct[name] < 0.9))
    worded = [name for name in others if trimmed(table, name).str.contains(r"\p{L}").any()]
    for pair in pairwise(worded):
        if distinct[pair[0]] + distinct[pair[1]] > 0.5:
            yield from permutations(pair)


def read_named_rows(
    dataset: Dataset, flag: str, columns: Sequence[str], names: RowNames | None, notify: Notify
) -> list[list[int]]:
    """For each row of the features, the other rows that its cells name."""
    named: list[dict[int, None]] = [{} for _ in range(dataset.n_rows)]
    faults, absent, itself = [], [], []
    directory = Directory([]) if names is None else names.directory
    columns = list(map(dataset.column, columns))
    for column in columns:
        cells = dataset.text(column).to_list()
        read = directory.read(cells)
        for row, cell in enumerate(cells):
            for mention in read.get(cell, ()):
                others = [int(dataset.features.owners[position]) for position in mention.matches]
                # Of two pupils called Sam, each means the other.
                others = [other for other in others if other != row] if others[1:] else others
                if not others and mention.text.lower() in _NOBODY:
                    continue
                if len(others) != 1:
                    faults.append((row, column, mention))
                elif others[0] == row:
                    itself.append(row)
                elif others[0] < 0:
                    absent.append(row)
                else:
                    named[row][others[0]] = None
    if faults and names is None:
        row, column, mention = faults[0]
        raise TableError(
            f"for {flag}, {dataset.place(row, column)} holds {quoted(mention.text)}, but no column "
            f"names the rows so; give --id the column that does, or {', '.join(NUMBERINGS)}"
        )
    if faults and names is not None:
        complaints = []
        for row, column, mention in faults[:_MOST_FAULTS]:
            rows = (
                dataset.table.row_numbers[list(mention.matches)].to_list()
                if mention.matches
                else []
            )
            fault = f"could be rows {enumerated(rows)}" if rows else "names no row"
            hint = "" if rows else directory.suggestion(mention.text)
            where = f"{dataset.row_words([row])}, column {quoted(column)}"
            complaints.append(f"{where}: {quoted(mention.text)} {fault}{hint}")
        more = [f"and {len(faults) - _MOST_FAULTS:,} more"] * (len(faults) > _MOST_FAULTS)
        first = (
            f"for {flag}, the cells {names.wording}, and {counted(len(faults), 'name')} cannot be "
            "used; correct or clear them, or give --id another column"
        )
        raise TableError("\n".join([first, *complaints, *more]))
    for rows, whom in ((itself, "their own row"), (absent, "a row that was left out")):
        if rows:
            notify(f"For {flag}, ignored the cells of {dataset.row_words(rows)} that name {whom}.")
    if not any(named):
        notify(f"No cell of {listed(columns)} names another row, so {flag} has no effect.")
    elif names is not None:
        notify(f"The cells of {listed(columns)} {names.wording}; --id changes that.")
    return [list(others) for others in named]


def refuse_if_naming_rows(
    dataset: Dataset, flag: str, column: str, by: str | None, notify: Notify
) -> None:
    """--together and --apart bind the rows that share a value, and not the row that it names.

    That is the same if the named row has the value too, as the head of a household does.
    """
    table = dataset.table
    if by in NUMBERINGS or (names := find_row_names(table, [column], by)) is None:
        return
    if names.by == (column,):
        return
    cells = trimmed(table, column).to_list()
    read = names.directory.read(cells)
    named = {
        cell: {m.matches[0] for m in mentions if len(m.matches) == 1}
        for cell, mentions in read.items()
    }
    strangers = [
        cell for cell, rows in named.items() if any(named.get(cells[row]) != rows for row in rows)
    ]
    if not strangers or 2 * sum(map(bool, named.values())) <= len(named):
        return
    is_weak = all(len(cell) == 1 or not re.search(r"[^\W\d]", cell) for cell in named)
    if is_weak and not _numbers_name_rows(column, cells, named):
        return
    row, other = cells.index(strangers[0]), min(named[strangers[0]])
    example = (
        f"{table.place(row, column)} holds {quoted(strangers[0])}, which is the name of row "
        f"{table.row_numbers[other]}"
    )
    if 2 * len(strangers) <= len(named):
        notify(f"For {flag}, {example}. That row lacks this value, and so is not bound to it.")
        return
    right, does = (
        ("--not-with", "apart from the rows") if flag == "--apart" else ("--wishes", "with a row")
    )
    raise TableError(
        f"{flag} binds the rows that share a value, but {example}. To keep each row {does} that it "
        f"names, use {right} in place of {flag}. If the values are only labels, add --id row"
    )


def _numbers_name_rows(column: str, cells: list[str | None], named: dict[str, set[int]]) -> bool:
    """Teams 1 to 5 are also the ids of five rows, so numbers and letters need more evidence."""
    if not all(named.values()):
        return False
    filled = [(row, cell) for row, cell in enumerate(cells) if cell]
    mutual = sum(
        any(other != row and row in named.get(cells[other] or "", ()) for other in named[cell])
        for row, cell in filled
    )
    rows = set().union(*named.values())
    # Labels count up from the start, and repeat.
    counts_up = max(rows) < 2 * len(rows)
    is_scattered = not counts_up and len(named) > 0.6 * len(filled)
    return bool(_ABOUT_ANOTHER.search(column)) or 2 * mutual > len(filled) or is_scattered
