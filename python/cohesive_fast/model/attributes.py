"""The attributes of a fitted estimator, which `CohesiveClustering` documents."""

import math
from typing import Any

import numpy as np

from cohesive_ref.statement.constraints.preferences import Outcome

from .constraints.demands import as_floats, by_name, deviation_of, loads_of
from .constraints.labels import counts_by_column, names_of_strata
from .constraints.specification import demand_targets
from .fitted import Model
from .settings import NO_MEASUREMENT, Settings


class FittedAttributes:
    """They all follow from the model, and from the settings with which it was fitted."""

    @property
    def settings_(self) -> Settings:
        return self._fit_settings

    @property
    def cluster_medians_(self) -> Any:
        """Computed on first use, with the rest of what counts as normal."""
        model = self._model
        return None if model.space.precomputed else model.space.decoded(model.ranges.typical)

    @property
    def preferences_(self) -> Outcome | None:
        """Computed on use, since it takes a pass over the rows in Python."""
        preferences = self._model.specification.preferences
        return preferences.outcome(self._model.labels.tolist()) if preferences else None

    def _publish(self, model: Model, settings: Settings) -> None:
        summary, run, precomputed = model.summary, model.run, model.space.precomputed
        self._model: Model = model
        self._fit_settings: Settings = settings.snapshot()
        self.metadata_: dict[str, Any] = {}
        self.n_clusters_ = model.n_clusters
        self._n_features_out = model.n_clusters
        self.n_features_in_ = len(model.columns)
        self.__dict__.pop("feature_names_in_", None)
        if model.named:
            self.feature_names_in_ = np.array(model.columns, dtype=object)
        self.columns_ = model.columns
        self.column_scales_ = model.space.scale_names(model.scale)
        self.coordinates_, self.shared_scale_ = model.space.coordinates, model.space.shared or None
        values = model.space.vocabulary.values if model.space.vocabulary else {}
        self.categories_ = {model.columns[p]: list(values[p]) for p in values}
        self.cluster_spreads_km_: Any = summary.spreads_km
        self.scattered_by_ = np.empty(0, dtype=np.int64)
        self.score_scale_ = model.space.score_scale
        self.labels_ = model.labels
        self.cluster_sizes_ = model.sizes
        self.size_min_, self.size_max_ = model.bounds.lower, model.bounds.upper
        self.objective_, self.inertia_ = summary.objective, summary.inertia
        self.cluster_fv_, self.compactness_ = summary.fv, float(summary.fv.sum())
        self.cluster_var_, self.similarity_ = summary.var, float(summary.var.sum())
        self.cluster_centers_: Any = None if precomputed else model.space.decoded(summary.centers)
        self.medoids_: Any = None if precomputed else model.space.decoded(summary.medoids)
        self.medoid_indices_ = summary.medoid_indices
        self.sampled_, self.n_searched_ = run.sampled, run.n_searched
        self.estimates_ = model.estimates
        self.seed_, self.n_iter_, self.history_ = run.seed, run.rounds, run.history
        self.method_, self.search_ = run.method, run.search or _search_of_old(model)
        self.provenance_ = model.provenance
        self.n_outliers_ = int(np.count_nonzero(model.labels < 0))
        demands = model.specification.demands
        self.demand_names_ = tuple(d.name for d in demands if d.name is not None)
        self.demands_ = by_name(demands, [as_floats(d, d.values) for d in demands])
        self.cluster_demands_ = by_name(demands, [loads_of(d, model.labels) for d in demands])
        self.demand_min_ = by_name(demands, [np.array(d.stated_min, float) for d in demands])
        self.demand_max_ = by_name(demands, [np.array(d.stated_max, float) for d in demands])
        self.evened_ = run.evened
        targets = demand_targets(model.specification, settings, model.labels)
        self.demand_targets_ = by_name(demands, targets)
        self.demand_deviation_ = by_name(
            demands,
            [deviation_of(*pair, model.labels) for pair in zip(demands, targets, strict=True)],
        )
        self.centers_: Any = model.centers and model.space.decoded(model.centers.points)
        self.center_distances_: Any = None
        if summary.center_distances is not None:
            self.center_distances_ = np.where(model.labels < 0, np.nan, summary.center_distances)
        self.cluster_names_ = model.names
        self.n_moved_: Any = model.changes and model.changes[0]
        self.n_newcomers_: Any = model.changes and model.changes[1]
        self.sample_weight_: Any = model.sample_weight
        self.cluster_pieces_: Any = model.pieces
        self.class_counts_ = counts_by_column(model.specification, model.labels)
        self.cluster_strata_ = names_of_strata(model.specification, model.labels)
        self.violations_ = model.violations
        self.has_measurements_ = model.columns != (NO_MEASUREMENT,)
        self._publish_replanning(model)

    def _publish_replanning(self, model: Model) -> None:
        earlier, amounts, preferences = (
            model.earlier,
            model.moved_by,
            model.specification.preferences,
        )
        self.earlier_labels_: Any = earlier
        self.closed_clusters_: Any = None if earlier is None else model.closed
        self.moved_by_: Any = amounts
        self.max_moved_: Any = preferences and preferences.max_moved
        self.moved_: Any = None
        self.moved_share_: Any = None
        if earlier is not None:
            self.moved_ = (earlier >= 0) & (earlier != model.labels)
            each = np.ones(len(earlier)) if amounts is None else amounts
            self.moved_share_ = float(each[self.moved_].sum() / (each[earlier >= 0].sum() or 1))
        self.plain_objective_: Any = model.run.plain_objective
        self.loss_: Any = None
        if (plain := model.run.plain_objective) is not None:
            worse = max(0.0, (model.summary.objective - plain) * (-1 if model.maximize else 1))
            self.loss_ = worse / plain if plain else math.inf if worse else 0.0


def _search_of_old(model: Model) -> str | None:
    """What releases before 0.4, which did not record it, ran for such a problem."""
    method, specification = model.run.method, model.specification
    if method in (None, "tabu"):
        return method
    if model.maximize or model.free_count or specification.strata is not None:
        return "groups"
    if specification.connectivity is not None:
        return "connected"
    if specification.bounds_only_sizes:
        return "exact" if model.centers else method
    return "constrained" if method == "iterated" else method
