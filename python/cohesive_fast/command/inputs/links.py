"""The rows that must, cannot, or would rather share a cluster."""

from collections.abc import Sequence
from dataclasses import dataclass

from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.labels import note_likely_missing
from cohesive_fast.command.inputs.named_rows import RowNames, read_named_rows, refuse_if_naming_rows
from cohesive_fast.command.inputs.pairs import read_pairs
from cohesive_fast.command.options.groups import Constraints
from cohesive_fast.tables import Notify
from cohesive_fast.tables.table import quoted


@dataclass(frozen=True)
class Links:
    """Groups and pairs of rows of the features. `wishes` are the rows that each row names."""

    must: list[list[int]]
    cannot: list[list[int]]
    affinities: Sequence[tuple[int, int, float]]
    wishes: list[list[int]] | None


def read_links(
    options: Constraints,
    dataset: Dataset,
    names: RowNames | None,
    by: str | None,
    ends: str | None,
    notify: Notify,
) -> Links:
    """`names` are what the cells of --wishes and --not-with call the rows. `by` is --id."""

    def groups(flag: str, columns: list[str] | None) -> list[list[int]]:
        return [g for column in columns or () for g in _groups(dataset, flag, column, by, notify)]

    must, cannot = groups("--together", options.together), groups("--apart", options.apart)
    if options.not_with:
        named = read_named_rows(dataset, "--not-with", options.not_with, names, notify)
        apart = {(min(row, o), max(row, o)) for row, others in enumerate(named) for o in others}
        cannot += map(list, sorted(apart))
    wishes = None
    if options.wishes:
        wishes = read_named_rows(dataset, "--wishes", options.wishes, names, notify)
    if options.pairs is None:
        return Links(must, cannot, (), wishes)
    pairs = read_pairs(options.pairs, options.pairs_by or by, dataset, notify, ends=ends)
    return Links(must + pairs.must, cannot + pairs.cannot, pairs.affinities, wishes)


def _groups(
    dataset: Dataset, flag: str, column: str, by: str | None, notify: Notify
) -> list[list[int]]:
    """The rows that share each value. An empty cell binds nothing."""
    from cohesive_fast.model.constraints.links import rows_sharing

    name = dataset.column(column)
    refuse_if_naming_rows(dataset, flag, name, by, notify)
    cells = dataset.text(name)
    note_likely_missing(cells, flag, notify)
    groups = rows_sharing(flag.removeprefix("--"), cells.to_list(), len(cells))
    if not groups:
        notify(f"No two rows share a value in {quoted(name)}, so {flag} has no effect.")
    return groups
