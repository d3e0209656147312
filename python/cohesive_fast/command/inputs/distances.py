"""The file of --distances, beside the file of places."""

from cohesive_fast import tables
from cohesive_fast.command.inputs.amounts import AmountColumns
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.loading import (
    read_options,
    reading_file,
    shared_options,
    wanted_coordinates,
    with_amounts,
)
from cohesive_fast.command.options.groups import Reading, Scoring, Selection
from cohesive_fast.tables import Notify
from cohesive_ref.errors import InputError


def load_with_distances(
    file: str,
    reading: Reading,
    selection: Selection,
    scoring: Scoring,
    amounts: AmountColumns,
    notify: Notify,
) -> Dataset:
    """The rows of `file`, with the matrix of costs between them as their features."""
    assert scoring.distances is not None
    if selection.columns or selection.categories or scoring.metric not in (None, "precomputed"):
        raise InputError(
            "--distances gives the scores; leave out --columns, --categories and --metric"
        )
    if file == scoring.distances == "-":
        raise InputError("the distances and the table cannot both be standard input; name one file")
    options = read_options(reading)
    with reading_file(file):
        table = tables.read_table(file, options, notify)
    with reading_file(scoring.distances):
        trips = tables.read_table(scoring.distances, shared_options(options), notify)
        features = tables.travel_matrix(table, trips, notify, by=selection.id, cost=scoring.cost)
    with reading_file(file):
        amounts = amounts.among(table.cells.columns)
        features = with_amounts(table, features, amounts, notify)
        coordinates = wanted_coordinates(selection, None, table.cells.columns)
    return Dataset(
        file, table, features, "precomputed", coordinates, is_travel=True, amounts=amounts
    )
