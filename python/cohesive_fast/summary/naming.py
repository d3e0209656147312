"""The user's names for a model's rows, columns and clusters."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cohesive_fast.model import Clusterer
from cohesive_fast.model.arrays import Ints, Numbers
from cohesive_fast.text_layout import shortened
from cohesive_ref.errors import InputError, Message

_LONGEST_NAME = 40


@dataclass(frozen=True, kw_only=True)
class Names:
    """What the user calls things. The defaults are Python's: positions from 0, and keywords."""

    rows: Callable[[Sequence[int]], Sequence[str]] | None = None
    """The names of the rows at some positions; "" for a row that has none."""
    row_heading: str = "name"
    row_numbers: Ints | None = None
    """Each row's number in its file."""
    clusters: Sequence[str] = ()
    numbered: bool = True
    """False if the clusters go by their names alone, as those of a column of labels do."""
    numbers: Sequence[int] = ()
    """The clusters' numbers in the output, if one has closed and left a gap in them."""
    pins: str = "pinned rows in their clusters"
    """What the check of the pins is called."""
    moved_by: str = "moved_by"
    demand: str | None = None
    """For a single demand that has no name in the model."""
    units: Mapping[str, str] = field(default_factory=dict)
    skipped: Mapping[str, str] = field(default_factory=dict)
    """The file's other columns, each with the reason why it was not used."""
    vectors: bool = False
    """The file has one vector for each row, rather than columns."""
    wording: Callable[[Message], str] = str

    @classmethod
    def given(
        cls,
        model: Clusterer,
        row_names: Any = None,
        cluster_names: Any = None,
        units: Mapping[str, str] | None = None,
    ) -> "Names":
        """From the arguments of a Python call."""
        labels = model._fitted().labels
        rows = _one_each("row", row_names, len(labels))
        clusters: Any = _one_each("cluster", cluster_names, model.n_clusters_)
        if clusters is None:
            clusters = model.cluster_names_
        heading = getattr(row_names, "name", None)
        return cls(
            rows=None if rows is None else lambda some: list(map(str, rows[list(some)])),
            row_heading=heading if isinstance(heading, str) and heading else "name",
            clusters=() if clusters is None else list(map(str, clusters)),
            units=dict(units or {}),
        )


def _one_each(kind: str, names: Any, count: int) -> Numbers | None:
    if names is not None and len(names) != count:
        raise InputError(f"{kind}_names has {len(names)} entries; give one per {kind}, {count}")
    # By iteration, so that a pandas Series is read by position rather than by its index.
    return None if names is None else np.fromiter(names, dtype=object, count=count)


def _plain(name: str) -> str:
    return "".join(name.split()).casefold().removesuffix(".0")


class Naming:
    """How the rows, the columns and the clusters of a fitted model are written."""

    def __init__(self, model: Clusterer, names: Names | None) -> None:
        self.model, self.names = model, names or Names.given(model)
        self.labels: Ints = model.labels_
        self.n_clusters: int = model.n_clusters_
        self.earlier: Ints | None = model.earlier_labels_

    def column_name(self, column: int) -> str:
        return shortened(self.model.columns_[column], _LONGEST_NAME)

    def cluster_name(self, cluster: int) -> str:
        """With its number too, unless the names are numbers themselves."""
        name = self.short_name(cluster)
        return f"{cluster} ({name})" if self._shows_both else name

    def short_name(self, cluster: int) -> str:
        """Its name alone, or else its number."""
        names = self.names.clusters
        return shortened(names[cluster], _LONGEST_NAME) if names else str(cluster)

    def plan_name(self, cluster: int) -> str:
        """`short_name` for any of `labels` and `earlier`."""
        if cluster >= self.n_clusters:
            return f"{shortened(str(self.key(cluster)), _LONGEST_NAME)} (closed)"
        return "(left out)" if cluster < 0 else self.short_name(cluster)

    @cached_property
    def renamed(self) -> dict[int, str]:
        """The earlier names of the clusters that were matched to that plan by their rows."""
        if self.earlier is None:
            return {}
        given = np.asarray(self.model.settings_.init, dtype=object)
        if given.shape != self.earlier.shape:
            return {}
        clusters, rows = np.unique(self.earlier, return_index=True)
        found = zip(clusters.tolist(), map(str, given[rows]), strict=True)
        names = {s: name for s, name in found if 0 <= s < self.n_clusters}
        own = self.names.clusters or list(map(str, range(self.n_clusters)))
        # Names that match may still differ in their case and spacing, or as 2 and 2.0.
        same = (_plain(name) == _plain(own[s]) for s, name in names.items())
        return {} if any(same) else names

    def earlier_name(self, cluster: int) -> str:
        """What the earlier plan called one of `earlier`."""
        if cluster < 0:
            return "(new)"
        return shortened(self.renamed.get(cluster, ""), _LONGEST_NAME) or self.plan_name(cluster)

    def key(self, cluster: int) -> object:
        """What the JSON calls a cluster. One that has closed has only its name, and -1 is None."""
        if cluster >= self.n_clusters:
            name = self.model.closed_clusters_[cluster - self.n_clusters]
            return int(name) if self.names.numbers and str(name).isdecimal() else name
        if cluster < 0:
            return None
        keys = self.names.numbers or (() if self.names.numbered else self.names.clusters)
        return keys[cluster] if keys else cluster

    @cached_property
    def _shows_both(self) -> bool:
        return self.names.numbered and not all(map(str.isdecimal, self.names.clusters))

    def row_numbers(self, rows: Sequence[int] | Ints) -> list[int]:
        positions = np.asarray(rows, dtype=np.int64)
        numbers = self.names.row_numbers
        found: list[int] = (positions if numbers is None else numbers[positions]).tolist()
        return found

    def row_names(self, rows: Sequence[int] | Ints) -> Sequence[str]:
        return self.names.rows(np.asarray(rows).tolist()) if self.names.rows else [""] * len(rows)

    def row_entries(self, rows: Sequence[int] | Ints) -> list[dict[str, Any]]:
        """What the JSON calls some rows."""
        numbered = zip(self.row_numbers(rows), self.row_names(rows), strict=True)
        return [{"row": number, "name": name} for number, name in numbered]

    def row_titles(self, rows: Sequence[int] | Ints) -> list[str]:
        """Each row's name, or its number if it has none, or both if another row has that name."""
        numbered = zip(self.row_numbers(rows), self.row_names(rows), strict=True)
        return [
            f"row {number}" if not name else name + f" (row {number})" * (self._uses[name] > 1)
            for number, name in numbered
        ]

    @cached_property
    def _uses(self) -> Counter[str]:
        return Counter(self.row_names(np.arange(len(self.labels))))

    def sentence(self, message: Message) -> str:
        text = self.names.wording(message)
        return f"{text[:1].upper()}{text[1:].removesuffix('.')}."
