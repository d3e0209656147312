"""The clusters that each row may go to, and those that it ranks."""

import difflib
import re
from collections import Counter
from collections.abc import Iterator, Sequence

import polars as pl

from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.labels import in_natural_order, one_spelling
from cohesive_fast.command.inputs.mentions import Directory, listed_in
from cohesive_fast.command.options.groups import Preferences
from cohesive_fast.tables import Notify, TableError
from cohesive_fast.tables.table import listed, quoted
from cohesive_fast.text_layout import counted

Choice = tuple[int, int, float]
"""A row, a cluster, and its rank from 1."""

_RANK = r"(?i)^#?([0-9]+(?:\.[0-9]+)?)(?:st|nd|rd|th|\.)?(?: choice)?$"
_ORDINAL_HEADING = re.compile(
    r"(?i)choi[cx]|pref|wish|wahl|wunsch|v(oe|œ)u|keuze|opci|pick|first|second|^\W*[0-9](st|nd|rd)"
)
# A form heads each column of ranks with its question, as in "Rank the projects [Robots]".
_AROUND_A_NAME = re.compile(r"(?i)^.*\[(.+)\]$|^rank(?:ing)?[\s_:.-]+(.+)$|^(.+?)[\s_.-]+rank$")
_MOST_FAULTS, _MOST_COMPARED, _LONGEST_HEADING = 8, 500, 200


class ChoiceColumns:
    """The columns of --allowed and --choices. `known` are the clusters' names so far, if any."""

    def __init__(self, dataset: Dataset, options: Preferences, known: Sequence[str]) -> None:
        self._dataset = dataset
        self._allowed = None if options.allowed is None else dataset.column(options.allowed)
        self._ranked = list(dict.fromkeys(map(dataset.column, options.choices or ())))
        self._known = Directory(known)
        self._are_ranks = self._hold_ranks()

    def further_names(self, *, may_be_misspelt: bool) -> list[str]:
        """The clusters that the columns name beyond the known ones."""
        headings = list(self._headings().values()) if self._are_ranks else []
        headings = [name for name, found in self._known.find(headings).items() if not found]
        columns = [*filter(None, [self._allowed]), *([] if self._are_ranks else self._ranked)]
        cells = Counter(c for name in columns for c in self._dataset.text(name).drop_nulls())
        read = self._known.read(cells)
        unread = [cell for cell in cells if not all(mention.matches for mention in read[cell])]
        texts = [text for cell, some in listed_in(unread).items() for text in some * cells[cell]]
        known = self._known.find(texts)
        ranked = Directory(headings).find(texts)
        new = pl.Series([t for t in texts if not known[t] and not ranked[t]], dtype=pl.String)
        new = one_spelling(new)
        if may_be_misspelt:
            self._refuse_misspelt(Counter(new), columns)
        return [*headings, *in_natural_order(new)]

    def allowed(self, names: Sequence[str], closed: Sequence[str]) -> dict[int, list[int]]:
        """The clusters of each row that lists some. Those that have `closed` do not count."""
        if self._allowed is None:
            return {}
        listing = self._listed("--allowed", [self._allowed], [*names, *closed])
        allowed = {row: sorted({c for c in some if c < len(names)}) for row, _, some in listing}
        if stranded := [row for row, clusters in allowed.items() if not clusters]:
            raise TableError(
                f"--allowed leaves no cluster for {self._dataset.row_words(stranded)}: column "
                f"{quoted(self._allowed)} names only {listed(closed) or 'nothing'}, which the plan "
                "no longer has; list another there, or clear the cell to allow all"
            )
        return allowed

    def choices(self, names: Sequence[str], closed: Sequence[str], notify: Notify) -> list[Choice]:
        if not self._ranked:
            return []
        every = [*names, *closed]
        stated = self._ranks(every) if self._are_ranks else self._in_order(every)
        best: dict[tuple[int, int], float] = {}
        for row, cluster, rank in stated:
            if cluster < len(names):
                best[row, cluster] = min(rank, best.get((row, cluster), rank))
        notify(
            f"Read {listed(self._ranked)} as each row's ranks of those clusters, with 1 the best."
            if self._are_ranks
            else f"Read {listed(self._ranked)} as the names of clusters, in order of preference."
        )
        return [(row, cluster, rank) for (row, cluster), rank in sorted(best.items())]

    def _hold_ranks(self) -> bool:
        """Numbers are ranks, unless the headings or the numbers show that they name clusters."""
        if len(self._ranked) < 2:
            return False
        if all(self._known.find(self._headings().values()).values()):
            return True
        cells = pl.concat(map(self._dataset.text, self._ranked)).drop_nulls()
        ranks = cells.str.extract(_RANK).cast(pl.Float64)
        if 2 * ranks.count() <= len(cells):
            return False
        are_ordinal = all(map(_ORDINAL_HEADING.search, self._headings().values()))
        return not are_ordinal and not (ranks > len(self._ranked)).any()

    def _headings(self) -> dict[str, str]:
        """For each column of ranks, the name of its cluster."""
        if all(self._known.find(self._ranked).values()):
            return {name: name for name in self._ranked}
        found = {name: _AROUND_A_NAME.match(name[-_LONGEST_HEADING:]) for name in self._ranked}
        inner = {name: m[m.lastindex or 0].strip() for name, m in found.items() if m}
        # In "rank 1", the number is no name.
        usable = len(inner) == len(found) and not all(map(str.isdecimal, inner.values()))
        return inner if usable else {name: name for name in self._ranked}

    def _ranks(self, names: Sequence[str]) -> Iterator[Choice]:
        directory = Directory(names)
        for column, heading in self._headings().items():
            if len(clusters := directory.find([heading])[heading]) != 1:
                raise TableError(
                    f"for --choices, column {quoted(column)} holds ranks but is named after no "
                    f"cluster{directory.suggestion(heading)}; the clusters are {listed(names)}"
                )
            cells = self._dataset.text(column)
            ranks = cells.str.extract(_RANK).cast(pl.Float64)
            if len(wrong := (cells.is_not_null() & (ranks.fill_null(0) < 1)).arg_true()):
                raise TableError(
                    f"for --choices, {self._dataset.row_words([wrong[0]])}, column "
                    f"{quoted(column)} holds {quoted(cells[wrong[0]])}; write a rank from 1 up, "
                    "or leave the cell empty for a cluster that the row does not want"
                )
            yield from ((row, clusters[0], r) for row, r in enumerate(ranks) if r is not None)

    def _in_order(self, names: Sequence[str]) -> Iterator[Choice]:
        last: dict[int, int] = {}
        for row, column, clusters in self._listed("--choices", self._ranked, names):
            for cluster in clusters:
                last[row] = max(last.get(row, 0), self._ranked.index(column)) + 1
                yield row, cluster, last[row]

    def _listed(
        self, flag: str, columns: Sequence[str], names: Sequence[str]
    ) -> list[tuple[int, str, list[int]]]:
        """The row, the column and the clusters of each cell that is not empty."""
        dataset, directory, listing, faults = self._dataset, Directory(names), [], []
        for column in columns:
            cells = dataset.text(column).to_list()
            read = directory.read(cells)
            for row, cell in enumerate(cells):
                if cell is not None:
                    faults += [(row, column, m) for m in read[cell] if len(m.matches) != 1]
                    listing.append((row, column, [c for m in read[cell] for c in m.matches]))
        if not faults:
            return listing
        complaints = [
            f"{dataset.row_words([row])}, column {quoted(column)}: {quoted(mention.text)}"
            + (
                f" could be {listed([names[c] for c in mention.matches])}"
                if mention.matches
                else directory.suggestion(mention.text)
            )
            for row, column, mention in faults[:_MOST_FAULTS]
        ]
        more = [f"and {len(faults) - _MOST_FAULTS:,} more"] * (len(faults) > _MOST_FAULTS)
        first = (
            f"for {flag}, {counted(len(faults), 'name')} cannot be found among the clusters, "
            f"{listed(names)}; correct the cells, or add a cluster with -k or in --centers"
        )
        raise TableError("\n".join([first, *complaints, *more]))

    def _refuse_misspelt(self, counts: Counter[str], columns: Sequence[str]) -> None:
        """A slip in one cell would otherwise make a cluster of its own."""
        usual = [name for name, count in counts.items() if count > 2][:_MOST_COMPARED]
        for name in [name for name, count in counts.items() if count == 1][:_MOST_COMPARED]:
            # "Room 1" and "Team A" are meant to differ from "Room 2" and "Team B".
            others = [other for other in usual if _marks(other) == _marks(name)]
            if close := difflib.get_close_matches(name, others, n=1, cutoff=0.8):
                found = {c: self._dataset.text(c).str.contains(name, literal=True) for c in columns}
                column = next(c for c in columns if found[c].any())
                raise TableError(
                    f"only {self._dataset.row_words([found[column].arg_true()[0]])}, column "
                    f"{quoted(column)} names {quoted(name)} (did you mean {quoted(close[0])}?); "
                    "correct it, or give -k if it is a cluster of its own"
                )


def _marks(name: str) -> list[str]:
    return re.findall(r"[0-9]+|\b\w\b", name)
