"""A fitted model with its training rows."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from cohesive_fast.maps import Overlap, overlap, polygon_neighbors
from cohesive_fast.maps.far_places import far_places
from cohesive_fast.maps.graphs import components
from cohesive_fast.maps.inputs import Whereabouts
from cohesive_fast.model import Clusterer, Sweep
from cohesive_fast.model.arrays import Floats, Ints, Numbers, groups
from cohesive_ref.errors import InputError
from cohesive_ref.statement.constraints.preferences import Outcome

from . import formats
from .naming import Names, Naming

if TYPE_CHECKING:
    from cohesive_fast.maps.layers import Layer


class Partition(Naming):
    """`values` are the rows of X as numbers, in which a category's value is its code.

    `whereabouts` puts the rows on a map even if the model has no places. `layer` has their
    polygons.
    """

    def __init__(
        self,
        model: Clusterer,
        X: Any,
        names: Names | None = None,
        sweep: Sweep | None = None,
        whereabouts: Whereabouts | None = None,
        layer: "Layer | None" = None,
    ) -> None:
        self.fitted = model._fitted()
        is_wide = model.method_ == "quantized" and not self.fitted.named
        self.are_vectors = is_wide or bool(names and names.vectors)
        # Reading vectors would scan, or even copy, a file that may be larger than the memory.
        is_stored = isinstance(X, np.ndarray) and X.shape[1:] == (model.n_features_in_,)
        self.values: Numbers = X if is_wide and is_stored else model._read(X)
        if len(self.values) != len(model.labels_):
            raise InputError(
                f"the model was fitted on {len(model.labels_)} rows, but X has "
                f"{len(self.values)}; pass the rows that it was fitted on"
            )
        super().__init__(model, names)
        self.sweep, self._whereabouts, self.layer = sweep, whereabouts, layer
        self.clustered = np.flatnonzero(self.labels >= 0)
        self.precomputed = model.settings_.metric == "precomputed"
        self.is_measured: bool = model.has_measurements_
        self.has_centers = self.is_measured and self.fitted.centers is not None
        self.only_costs = bool(self.fitted.centers and self.fitted.centers.are_columns)
        self.has_scores = self.is_measured and not self.only_costs
        """Whether there is a distance between any two rows."""
        self.has_attributes = self.has_scores and not (self.precomputed or self.are_vectors)
        """Whether the columns mean something one by one."""
        self.alike: bool = self.fitted.maximize

    @cached_property
    def place_columns(self) -> tuple[int, ...]:
        """The columns that run east and north on a map, or none."""
        if self.model.coordinates_ is not None:
            return tuple(self.model.coordinates_[::-1])
        shared = self.model.shared_scale_
        return tuple(shared) if shared is not None and len(shared) == 2 else ()

    @cached_property
    def other_columns(self) -> list[int]:
        """Those that are not part of a place."""
        every = range(len(self.model.columns_) if self.has_attributes else 0)
        return [column for column in every if column not in self.place_columns]

    @property
    def only_places(self) -> bool:
        return bool(self.place_columns) and not self.other_columns

    @property
    def has_map(self) -> bool:
        return bool(self.place_columns or self._whereabouts)

    @property
    def on_globe(self) -> bool:
        if self._whereabouts and not self.place_columns:
            return self._whereabouts.degrees
        return self.model.coordinates_ is not None

    @cached_property
    def places(self) -> Floats:
        """East and north of each row: longitude and latitude, or projected coordinates."""
        if (where := self._whereabouts) and not self.place_columns:
            return where.points[:, ::-1] if where.degrees else where.points
        return self.values[:, list(self.place_columns)].astype(np.float64)

    @cached_property
    def overlap(self) -> Overlap | None:
        """None for connected clusters too, which may bend around each other but do not overlap."""
        compact = self.model.cluster_pieces_ is None and not self.alike
        if not self.place_columns or self.n_clusters < 2 or not compact:
            return None
        east, north = self.places.T
        return overlap(north, east, self.labels, degrees=self.on_globe)

    @cached_property
    def far_rows(self) -> Ints:
        """After a search, the rows whose coordinates look mistyped."""
        if not (self.place_columns and self.model.n_searched_):
            return self.clustered[:0]
        return self.clustered[far_places(self.places[self.clustered], degrees=self.on_globe)]

    @cached_property
    def pieces(self) -> Ints | None:
        """Each cluster's connected pieces: by the model's neighbours, or else by shared borders."""
        given: Ints | None = self.model.cluster_pieces_
        if given is not None or self.layer is None:
            return given
        pairs, labels = polygon_neighbors(self.layer.shapes), self.labels
        piece_of = components(len(labels), pairs[labels[pairs[:, 0]] == labels[pairs[:, 1]]])
        owners = labels[np.unique(piece_of, return_index=True)[1]]
        return np.bincount(owners[owners >= 0], minlength=self.n_clusters)

    @cached_property
    def polsby_popper(self) -> Floats | None:
        """Of clusters of polygons. NaN for one without rows."""
        if self.layer is None or self.alike:
            return None
        from cohesive_fast.maps.measures import polsby_popper

        return polsby_popper(self.layer, self.labels, self.n_clusters)

    @cached_property
    def demands(self) -> dict[str, Floats]:
        """Each demand's amount per row, under the user's name for it."""
        return self._by_demand(self.model.demands_)

    @cached_property
    def loads(self) -> dict[str, tuple[Floats, Floats, Floats]]:
        """Under the same names, each cluster's sum, its lower bound and its upper bound."""
        model = self.model
        each = [
            self._by_demand(a)
            for a in (model.cluster_demands_, model.demand_min_, model.demand_max_)
        ]
        return {name: (sums, each[1][name], each[2][name]) for name, sums in each[0].items()}

    @cached_property
    def deviations(self) -> dict[str, Floats]:
        """Under the same names, the share by which each cluster's sum is above its even share."""
        targets = self._by_demand(self.model.demand_targets_)
        return {
            name: (sums - targets[name]) / np.where(targets[name] > 0, targets[name], 1)
            for name, (sums, _, _) in self.loads.items()
        }

    def has_capacities(self, demand: str) -> bool:
        """Whether the clusters' even shares differ, since they follow their capacities."""
        return bool(np.ptp(self._by_demand(self.model.demand_targets_)[demand]))

    def _by_demand(self, attribute: Any) -> dict[str, Floats]:
        if isinstance(attribute, dict):
            return {str(name): values for name, values in attribute.items()}
        return {} if attribute is None else {self.names.demand or "demand": attribute}

    @cached_property
    def medoids(self) -> dict[int, int]:
        """The most central row of each cluster that has any. A fixed centre may serve none."""
        if self.has_scores:
            rows = self.model.medoid_indices_.tolist()
            return {s: row for s, row in enumerate(rows) if row >= 0}
        # Its name is drawn at this row, so it is the one nearest to the middle on the map.
        members = {s: own for s, own in enumerate(self.members) if len(own)}
        if not self.has_map:
            return {s: int(own[0]) for s, own in members.items()}
        offsets = {
            s: self.places[own] - self.places[own].mean(axis=0) for s, own in members.items()
        }
        return {s: int(members[s][np.hypot(*own.T).argmin()]) for s, own in offsets.items()}

    @cached_property
    def members(self) -> list[Ints]:
        return groups(self.labels, self.n_clusters)

    def breaking_quotas(
        self, *, classes: Sequence[Any] = (), shares: Sequence[Any] = ()
    ) -> set[int | None]:
        """The clusters that break the quotas on some of the model's classes and shares."""
        if not any(found.kind == "quota" for found in self.model.violations_):
            return set()
        alone = self.fitted.specification._with(classes=classes, shares=shares)
        return {v.cluster for v in alone.violations(self.labels.tolist()) if v.kind == "quota"}

    @cached_property
    def outcome(self) -> Outcome:
        """Of the model's preferences."""
        found: Outcome | None = self.model.preferences_
        assert found is not None
        return found

    @cached_property
    def central_rows(self) -> dict[int, tuple[int, str]]:
        """The number and the name of each of `medoids`."""
        if not self.has_scores:
            return {}
        rows = list(self.medoids.values())
        named = zip(self.row_numbers(rows), self.row_names(rows), strict=True)
        return dict(zip(self.medoids, named, strict=True))

    @cached_property
    def center_places(self) -> Floats | None:
        """East and north of each fixed centre, if there are any and they are on the map."""
        if (centers := self.fitted.centers) is None or not (self.has_map and self.has_scores):
            return None
        if self.precomputed:
            return self.places[centers.points]
        columns = list(self.place_columns)
        return centers.points[:, columns].astype(np.float64) if columns else None

    @property
    def distance_unit(self) -> str:
        """That of `center_distances_`: kilometres if the places alone count."""
        space = self.fitted.space
        if self.precomputed:
            return ""
        counted = set(np.flatnonzero(space.weights).tolist())
        return "km" if space.coordinates and counted == set(space.coordinates) else ""

    @cached_property
    def _units(self) -> list[str]:
        return [formats.unit_of(name, self.names.units) for name in self.model.columns_]

    def unit(self, column: int) -> str:
        return self._units[column]

    def is_category(self, column: int) -> bool:
        return self.model.column_scales_[column] == "category"

    def shown(self, column: int, value: float, digits: int = 4) -> str:
        """One of `values` as text. Four digits of a longitude would miss by kilometres."""
        if self.is_category(column) and value == value:
            return formats.category(self.model.categories_[self.model.columns_[column]][int(value)])
        digits = 7 if column in self.place_columns else digits
        return formats.quantity(float(value), self.unit(column), digits)

    def sample(self, limit: int) -> Ints:
        """About `limit` clustered rows, ascending: each cluster's share of them, and its medoid."""
        if len(self.clustered) <= limit:
            return self.clustered
        shuffled = np.random.default_rng(0).permutation(self.clustered)
        by_cluster = shuffled[np.argsort(self.labels[shuffled], kind="stable")]
        drawn = by_cluster[np.linspace(0, len(shuffled) - 1, limit).round().astype(int)]
        return np.union1d(drawn, list(self.medoids.values()))
