"""Between the command's words and the estimator's: options one way, messages the other."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import polars as pl

from cohesive_fast.command.inputs.loading import Dataset
from cohesive_fast.command.options import values
from cohesive_fast.command.options.groups import Scoring, Search, Sizes
from cohesive_fast.tables import TableError
from cohesive_fast.tables.names import find_columns
from cohesive_fast.tables.numbers import as_text
from cohesive_fast.tables.table import Notify
from cohesive_ref.errors import InputError

_WORDING = {
    r"n_samples=(\d+) is too few rows": r"\1 rows are too few",
    r"\bn_clusters=": "-k ",
    r"\bn_clusters\b": "-k",
    r"\bsize_min=\"equal\"": "--equal",
    r"\bsize_(min|max)\b": r"--size-\1",
    r"\bfeature_weights\b": "--weights",
    r"\brandom_state must be None, a NumPy generator, or": "--seed must be",
    r"\bn_jobs\b": "--jobs",
    r"\btime_limit\b": "--time-limit",
    r"\b(objective|metric|scale)='(\w+)'": r"--\1 \2",
    r"^(alpha|rounds|threshold)\b": r"--\1",
    r"\b(set|leave out) (rounds|scale)\b": r"\1 --\2",
    r"\bX\b": "the table",
}


def scoring_parameters(scoring: Scoring, dataset: Dataset) -> dict[str, Any]:
    names = dataset.features.names
    return {
        "metric": dataset.metric,
        "scale": None if scoring.scale == "none" else scoring.scale,
        "feature_weights": None
        if scoring.weights is None
        else values.weights(scoring.weights, names),
        "alpha": values.alpha(scoring.alpha),
        "objective": scoring.objective or "pooled",
        "normalize_scores": not scoring.no_normalize_scores,
    }


def size_parameters(sizes: Sizes) -> dict[str, Any]:
    lower, upper = (
        values.sizes("--size-min", sizes.size_min),
        values.sizes("--size-max", sizes.size_max),
    )
    if sizes.equal and (lower, upper) != (None, None):
        raise InputError("--equal sets both bounds; leave out --size-min and --size-max")
    return {"size_min": "equal" if sizes.equal else lower, "size_max": upper}


def search_parameters(search: Search, scoring: Scoring) -> dict[str, Any]:
    if search.time_limit is not None and not search.time_limit > 0:
        raise InputError(f"--time-limit must be above 0 seconds; got {search.time_limit:g}")
    parameters: dict[str, Any] = {
        "method": search.method or "iterated",
        "random_state": search.seed,
        "time_limit": search.time_limit,
        "rounds": search.rounds,
        "engine": search.engine,
        "n_jobs": search.jobs,
        "verbose": search.verbose,
    }
    if search.sample_size is not None:
        parameters["sample_size"] = values.sample_size(search.sample_size)
    if search.paper:
        if search.method == "iterated" or scoring.objective == "pooled":
            raise InputError("--paper means --method tabu --objective paper; give one or the other")
        parameters |= {"method": "tabu", "objective": "paper"}
    return parameters


def read_labels(dataset: Dataset, column: str) -> tuple[list[str], Any]:
    """A column's distinct labels in natural order, and for each row its label's position."""
    [name] = find_columns([column], dataset.table.cells.columns)
    positions = dataset.features.positions
    cells = as_text(dataset.table.cells[name].gather(positions)).str.strip_chars().fill_null("")
    if (empty := cells == "").any():
        place = dataset.table.place(int(positions[empty.arg_true()[0]]), name)
        raise TableError(f"{place} has no label; fill it in, or leave it out with --skip-rows")
    labels = cells.unique().sort()
    if (numbers := labels.cast(pl.Float64, strict=False)).null_count() == 0:
        labels = labels[numbers.arg_sort()]
    return labels.to_list(), cells.replace_strict(labels, np.arange(len(labels))).to_numpy()


@contextmanager
def in_command_terms(dataset: Dataset, notify: Notify) -> Iterator[None]:
    """Reword the estimator's errors and warnings with flags and the file's row numbers."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        except TableError:
            raise
        except InputError as error:
            raise InputError(_reworded(str(error), dataset)) from None
    for warning in caught:
        message = _reworded(str(warning.message), dataset)
        notify(f"{message[:1].upper()}{message[1:]}.")


def _reworded(message: str, dataset: Dataset) -> str:
    for pattern, replacement in _WORDING.items():
        message = re.sub(pattern, replacement, message)

    def place(match: re.Match[str]) -> str:
        row = int(match[1])
        if match[2] is None:
            return f"row {dataset.row_numbers[row]}"
        position = int(dataset.features.positions[row])
        return dataset.table.place(position, dataset.features.names[int(match[2])])

    return re.sub(r"\brow (\d+)(?:, column (\d+))?", place, message)
