"""The scikit-learn face of the library."""

import copy
import os
from dataclasses import fields, replace
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils.validation import check_is_fitted

from cohesive_fast.running import ProgressCallback, thread_count
from cohesive_ref.errors import InputError

from . import diagnostics, fitting, storage
from .abnormality import DEFAULT_THRESHOLD
from .arrays import Flags, Floats, Numbers, sample, sizes_of
from .demands import read_per_row
from .fitting.scatter import scattering_rows
from .inputs import read_rows, read_table
from .model import Model
from .partitions import in_memory, is_dask, map_rows
from .placing import place_new_rows, room_for
from .requirements import PER_ROW
from .rules import CategoryRule, Classification, Rule
from .settings import ADDED, Settings

BATCH_TERMS = (
    "size_min",
    "size_max",
    "demands",
    "demand_min",
    "demand_max",
    "demand_tolerance",
    "count_fitted",
)


# scikit-learn ships no types, so to mypy its base classes are Any.
class CohesiveClustering(
    ClassNamePrefixFeaturesOutMixin,  # type: ignore[misc]
    TransformerMixin,  # type: ignore[misc]
    ClusterMixin,  # type: ignore[misc]
    BaseEstimator,  # type: ignore[misc]
):
    """Compact and uniform clusters of bounded size, which then classify new rows.

    Parameters
    ----------
    n_clusters : int or "auto"
        The number of clusters. None of them is ever empty. "auto" takes it from the bounds: as
        few as an upper bound allows, as many as a lower one does, or for a range of sizes, those
        of its middle. If one size is the only bound, the sizes differ by at most one.
    size_min, size_max : int, float, sequence or None
        Inclusive bounds on the sizes: a count, a share of the rows from 0.0 to 1.0, or one of
        those per cluster. ``size_min="equal"`` gives sizes that differ by at most one.
    metric : {"euclidean", "manhattan", "sqeuclidean", "cosine", "precomputed"}
        The score of a pair of rows. With "precomputed", X is the matrix of scores.
    feature_weights : sequence, mapping from column name, or None
        Each column is multiplied by its weight, after scaling.
    alpha : pair of float
        The weights of the mean score (FV) and of its variance (VAR) in equation (2.10).
    objective : {"pooled", "paper"}
        "pooled" weights each cluster by its size. "paper" does not, and needs tight bounds.
    method : {"auto", "iterated", "regional", "tabu"}
        The search. "iterated" suits few clusters, "regional" many clusters or very many rows, and
        "auto" chooses between them by the problem's size alone. "tabu" is the paper's, and takes
        no constraint but the sizes.
    scale : {None, "standard", "minmax", "log", "auto"}
        "log" standardises the logarithm of every column, and "auto" takes the logarithm only of
        heavy-tailed ones. New rows are scaled as the training rows were.
    init : labels, centres or None
        Where the search starts: one label per row, or one centre per cluster.
    time_limit : float or None
        Fit for about this many seconds, instead of with an effort set by the problem's size. A
        first partition of all rows, and its description, are finished however long they take.
    random_state : int, NumPy generator or None
        An integer makes the fit repeatable.
    n_jobs : int or None
        Threads; None and -1 are all cores. The result does not depend on it.
    verbose : bool
        Report progress on standard error.
    normalize_scores : bool
        Apply `alpha` to scores of unit root mean square, so that units do not matter.
    rounds : int or None
        The search's effort: rounds of "iterated", passes of "regional", or outer loops of "tabu".
    sample_size : int or None
        With more rows than this, search a sample of this size and then assign every row under
        the bounds. None always searches all rows, as do "regional" and any fit with constraints.
    history : bool
        Record compactness and variance over the search in `history_`.
    progress : callable or None
        Called with the search's state about ten times a second. Returning True stops the search
        and keeps the best partition so far.
    engine : {"fast", "ref"}
        The Rust search or the pure-Python reference. They give the same labels.
    demand_min, demand_max : float, sequence or None
        Inclusive bounds on the sum of the `demands` in a cluster: one number, or one per cluster.
    demand_tolerance : float or None
        Each cluster's demand lies within this share of the mean. It is 0.05 if `fit` gets demands
        and nothing bounds them.
    n_outliers : int or float
        Rows that the search leaves out, with the label -1: a count, or a share below 1.0. The
        bounds count the rest.
    coordinates : pair of columns or None
        Latitude and longitude in degrees, by name or position. They are one place on the globe.
    categorical_features : sequence of columns or None
        Columns of categories, in which a mismatch counts the same between any two values.
    shared_scale : sequence of columns or None
        Columns that are scaled as one, such as projected x and y.
    order_by : str, int, sequence or None
        Number the clusters by their mean in a column, by "size" or "demand", or by their mean of
        one number per row. A leading "-" reverses the order. Clusters trade numbers only with
        those under the same bounds, and not if rows are pinned to them.

    Attributes
    ----------
    labels_, cluster_sizes_ : ndarray
        Each training row's cluster, or -1 if it is left out, and each cluster's number of rows.
    n_clusters_, n_outliers_ : int
        The number of clusters, and of rows left out.
    cluster_centers_, inertia_ : ndarray and float
        The clusters' means, and the sum of squared distances to them, in the units of X.
    cluster_medians_ : ndarray
        Each cluster's median in each column.
    objective_ : float
        The value that the search minimised.
    cluster_fv_, cluster_var_ : ndarray
        The mean and the variance of the scores within each cluster, (2.8) and (2.9).
    compactness_, similarity_ : float
        Their sums.
    medoid_indices_, medoids_ : ndarray
        Each cluster's most central member: its row number, and its values.
    size_min_, size_max_ : ndarray
        The bounds, as counts.
    demands_, cluster_demands_ : ndarray or None
        Each training row's demand, and each cluster's sum.
    demand_min_, demand_max_ : ndarray or None
        The bounds on those sums, with 0 and infinity where there is none.
    violations_ : list of Violation
        What a partition given to `from_labels` breaks. Empty after `fit`.
    columns_, column_scales_ : tuple of str
        Each column's name, and its scaling: "none", "standard", "minmax", "log", "clipped",
        "place", "shared" or "category".
    coordinates_, shared_scale_ : tuple of int or None
        The positions of those columns.
    cluster_spreads_km_ : ndarray or None
        With `coordinates`, how far each cluster's places lie from its centre.
    categories_ : dict
        The values of each categorical column, by its name.
    scattered_by_ : ndarray
        The rows that a `ScatterWarning` is about. A model file does not keep them.
    score_scale_ : float
        The root mean square score; 1 if `normalize_scores` is off.
    sampled_, n_searched_, estimates_ : bool, int and tuple of str
        Whether the fit used a sample, how many rows it searched, and which figures are estimates.
    method_ : str or None
        The search that ran; None after `from_labels`.
    seed_, n_iter_ : int
        The seed and the number of rounds, which replay the search.
    history_ : History or None
        See `history`.
    metadata_ : dict
        For the caller's use, and empty after a fit. `save` keeps it, as JSON.
    """

    # With metadata routing on, a Pipeline hands these over without being asked.
    __metadata_request__fit: ClassVar[dict[str, bool]] = dict.fromkeys(PER_ROW, True)
    __metadata_request__predict: ClassVar[dict[str, bool]] = dict.fromkeys(BATCH_TERMS, True)

    def __init__(
        self,
        n_clusters: int | str = 8,
        *,
        size_min: Any = None,
        size_max: Any = None,
        metric: str = "euclidean",
        feature_weights: Any = None,
        alpha: tuple[float, float] = (0.4, 0.6),
        objective: str = "pooled",
        method: str = "auto",
        scale: str | None = None,
        init: Any = None,
        time_limit: float | None = None,
        random_state: Any = None,
        n_jobs: int | None = None,
        verbose: bool = False,
        normalize_scores: bool = True,
        rounds: int | None = None,
        sample_size: int | None = 25_000,
        history: bool = False,
        progress: ProgressCallback | None = None,
        engine: str = "fast",
        demand_min: Any = None,
        demand_max: Any = None,
        demand_tolerance: float | None = None,
        n_outliers: float = 0,
        coordinates: Any = None,
        categorical_features: Any = None,
        shared_scale: Any = None,
        order_by: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.size_min = size_min
        self.size_max = size_max
        self.metric = metric
        self.feature_weights = feature_weights
        self.alpha = alpha
        self.objective = objective
        self.method = method
        self.scale = scale
        self.init = init
        self.time_limit = time_limit
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.normalize_scores = normalize_scores
        self.rounds = rounds
        self.sample_size = sample_size
        self.history = history
        self.progress = progress
        self.engine = engine
        self.demand_min = demand_min
        self.demand_max = demand_max
        self.demand_tolerance = demand_tolerance
        self.n_outliers = n_outliers
        self.coordinates = coordinates
        self.categorical_features = categorical_features
        self.shared_scale = shared_scale
        self.order_by = order_by

    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        demands: Any = None,
        must_link: Any = None,
        cannot_link: Any = None,
        pinned: Any = None,
    ) -> Self:
        """Cluster the rows of X. If this fails, an earlier fit stays intact.

        Parameters
        ----------
        X : array, list, or pandas or polars frame
            One row per element; with `metric="precomputed"`, the square matrix of scores.
        y : ignored
        demands : sequence of float or None
            A number of 0 or more for each row, such as its parcels or people. Each cluster's
            sum keeps to `demand_min`, `demand_max` and `demand_tolerance`.
        must_link, cannot_link : sequence of pairs or larger groups, or None
            Positions of rows in X. The rows of a group share one cluster, or lie in different ones.
        pinned : sequence of int or None
            For each row its cluster, or -1 or NaN if the search may choose.

        Raises
        ------
        InfeasibleError
            No partition can meet the constraints.
        NoPartitionError
            The search found none that does. The error holds the nearest miss.
        InputError
            Anything else cannot be used. The other two are kinds of it.
        """
        training = self._prepare(
            X, demands=demands, must_link=must_link, cannot_link=cannot_link, pinned=pinned
        )
        if not training.space.precomputed:
            diagnostics.warn_if_distance_matrix(training.X)
        if coordinates := training.space.coordinates:
            diagnostics.warn_if_misplaced(training.X, training.columns, *coordinates)
        model = fitting.fit(training)
        self._publish(model)
        if self.objective == "paper":
            diagnostics.warn_if_collapsed(sizes_of(model.labels, model.n_clusters), model.bounds)
        self.scattered_by_ = scattering_rows(training, model.labels, model.summary.medoid_indices)
        diagnostics.warn_if_scattered(self.scattered_by_, training.settings.alphas[0])
        return self

    @classmethod
    def from_labels(
        cls,
        X: Any,
        labels: Any,
        *,
        demands: Any = None,
        must_link: Any = None,
        cannot_link: Any = None,
        pinned: Any = None,
        **params: Any,
    ) -> Self:
        """The model of a partition made elsewhere, with figures comparable to those of `fit`.

        Cluster i is the i-th of the distinct labels, sorted. If `n_outliers` is set, the label -1
        leaves its row out; otherwise it is a cluster like any other. Bounds and constraints change
        no label: `violations_` lists what the partition breaks.

        `params` are the estimator's arguments, and the others are those of `fit`.
        """
        estimator = cls(**params)
        estimator.n_clusters = 1  # until the labels tell
        training = estimator._prepare(
            X, demands=demands, must_link=must_link, cannot_link=cannot_link, pinned=pinned
        )
        estimator._publish(fitting.adopt(training, labels))
        estimator.n_clusters = estimator.n_clusters_
        return estimator

    def predict(
        self,
        X: Any,
        *,
        size_min: Any = None,
        size_max: Any = None,
        demands: Any = None,
        demand_min: Any = None,
        demand_max: Any = None,
        demand_tolerance: float | None = None,
        count_fitted: bool = False,
    ) -> Any:
        """The cluster of each row: the one with the lowest `assignment_costs`.

        Without bounds, a row's label does not depend on its batch, and a Dask array or frame
        gives a lazy result. With them, the batch is assigned together, at a low total cost: the
        least, under size bounds alone, up to 48 clusters or 2²³ rows times clusters. No row is
        left out.

        Parameters
        ----------
        X : array or frame
            With the training columns; for a precomputed model, scores to the training rows.
        size_min, size_max, demand_min, demand_max, demand_tolerance
            Bounds, in the forms that the fit takes. They count this batch alone.
        demands : sequence of float or None
            One for each row. With no bound on them, the fit's `demand_max_` applies.
        count_fitted : bool
            The bounds count the training rows of each cluster too. If none are given, the
            fit's own upper bounds apply.
        """
        model = self._fitted()
        terms = {
            "size_min": size_min,
            "size_max": size_max,
            "demands": demands,
            "demand_min": demand_min,
            "demand_max": demand_max,
            "demand_tolerance": demand_tolerance,
        }
        if not count_fitted and all(term is None for term in terms.values()):
            if is_dask(X):
                return map_rows(self, "predict", X, "cluster")
            return model.predict(self._read(X), self._threads)
        if is_dask(X):
            raise InputError(
                "size bounds tie a whole batch together, so they cannot be met partition by "
                "partition; pass X.compute(), or leave them out"
            )
        rows = self._read(X)
        room = room_for(model, len(rows), **terms, count_fitted=bool(count_fitted))
        return place_new_rows(model, rows, room, self._threads)

    def assignment_costs(self, X: Any) -> Floats:
        """How much the objective would rise if each row joined each cluster: DelA, (2.19)."""
        return self._fitted().costs(self._read(X), self._threads)

    def transform(self, X: Any) -> Any:
        """Each row's mean score to the members of each cluster."""
        model = self._fitted()
        if is_dask(X):
            return map_rows(self, "transform", X, list(self.get_feature_names_out()))
        return model.mean_scores(self._read(X), self._threads)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Minus the mean score from each row to its predicted cluster; higher is better.

        `sample_weight` weights the rows in that mean, and `y` is ignored.
        """
        means = self._fitted().nearest(self._read(X), self._threads)[1]
        if not len(means):
            raise InputError.of("{X} has no rows, and so no mean score; pass at least one")
        weights = None
        if sample_weight is not None:
            weights = read_per_row("sample_weight", sample_weight, len(means))
            if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
                raise InputError.of("{sample_weight} must be finite, not negative, and not all 0")
        return -float(np.average(means, weights=weights))

    def score_samples(self, X: Any) -> Any:
        """Minus `abnormality`: lower is more abnormal, as for scikit-learn's outlier detectors."""
        return -self.abnormality(X)

    def abnormality(self, X: Any) -> Any:
        """From 0 to 1 for each row. About 1% of rows like the training rows exceed 0.99."""
        model = self._fitted()
        if is_dask(X):
            return map_rows(self, "abnormality", X, "abnormality")
        return model.abnormality(self._read(X), self._threads)

    def classify(self, X: Any, *, threshold: float = DEFAULT_THRESHOLD) -> Classification:
        """Each row's cluster and abnormality, and the reason for each row above `threshold`."""
        given: object = threshold
        if not isinstance(given, Real) or not 0 <= threshold <= 1:
            raise InputError.of(
                "{threshold} must be from 0 to 1, such as 0.99; got {0!r}", threshold
            )
        model, table = self._fitted(), read_table(self, in_memory(X), fitting=False)
        return model.classify(table.rows, threshold, self._threads, table.unseen)

    def rules(self) -> list[Rule | CategoryRule]:
        """The normal range and the typical value of each column in each cluster, in X's units.

        A categorical column has a `CategoryRule`, which lists the cluster's usual values.
        """
        model = self._with_attributes()
        return model.ranges.rules(model.columns)

    def out_of_range(self, X: Any) -> Flags:
        """For each cell of X, whether it breaks the rule of its row's predicted cluster."""
        model, rows = self._with_attributes(), self._read(X)
        return model.ranges.broken(rows, model.predict(rows, self._threads))

    def scale_rows(self, X: Any) -> Floats:
        """X scaled and weighted: the rows between which scores are taken."""
        return self._fitted().space.weighted(self._read(X))

    def problem_arguments(self, X: Any) -> dict[str, Any]:
        """Given the training X, the keywords of the `Problem` that was searched, for a replay."""
        model, rows = self._fitted(), self._read(X)
        if len(rows) != len(model.labels):
            raise InputError.of(
                "pass the {0} training rows; {X} has {1}", len(model.labels), len(rows)
            )
        searched = sample(len(rows), model.run.n_searched or len(rows), model.run.seed)
        return model.plan.shrunk(len(rows), len(searched)).problem_arguments(
            model.space.subset(model.space.embed(rows), searched),
            model.space,
            model.classifier.alpha,
            model.classifier.objective,
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model to one file, atomically and without pickle."""
        storage.save(path, self._fitted(), self.get_params(), self.metadata_)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a file that `save` wrote. Any other raises `ModelFileError`."""
        model, params, metadata = storage.load(path)
        estimator = cls(**params)
        estimator._publish(model)
        estimator.metadata_ = metadata
        return estimator

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An estimator pickled by an earlier release gains what has been added since."""
        super().__setstate__(ADDED | state)
        if "_model" in state:
            model = self._model
            if model.run.n_searched and model.run.method is None:
                model = replace(model, run=replace(model.run, method=self.method))
            self._publish(model)
            self.__dict__.update(state, _model=model)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        tags.transformer_tags.preserves_dtype = ["float64"]
        return tags

    @property
    def _threads(self) -> int:
        return thread_count(self.n_jobs)

    def _settings(self) -> Settings:
        return Settings(**{field.name: getattr(self, field.name) for field in fields(Settings)})

    def _prepare(self, X: Any, **per_row: Any) -> fitting.Training:
        settings = self._settings()
        # scikit-learn records the columns as it checks them; a copy takes that until the fit ends.
        scratch = copy.copy(self)
        table = read_table(scratch, in_memory(X), fitting=True)
        names = getattr(scratch, "feature_names_in_", None)
        return fitting.prepare(table.rows, names, settings, table.vocabulary, **per_row)

    def _read(self, X: Any) -> Numbers:
        return read_rows(self, in_memory(X), fitting=False)

    def _fitted(self) -> Model:
        check_is_fitted(self)
        return self._model

    def _with_attributes(self) -> Model:
        if self._fitted().space.precomputed:
            raise InputError(
                "a model of a precomputed matrix has no attributes, and so no rules; "
                "fit on the attributes themselves to get them"
            )
        return self._model

    def _publish(self, model: Model) -> None:
        summary, run, precomputed = model.summary, model.run, model.space.precomputed
        self._model = model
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
        self.cluster_sizes_ = sizes_of(model.labels, model.n_clusters)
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
        self.method_ = run.method
        self.cluster_medians_: Any = (
            None if precomputed else model.space.decoded(model.ranges.typical)
        )
        self.n_outliers_ = int(np.count_nonzero(model.labels < 0))
        demand, loads = model.demand_bounds, model.loads
        self.demands_: Any = model.requirements.demands
        self.cluster_demands_: Any = None if loads is None else np.array(loads, dtype=np.float64)
        self.demand_min_: Any = None if demand is None else demand.lower
        self.demand_max_: Any = None if demand is None else demand.upper
        self.violations_ = model.violations


def pose(estimator: CohesiveClustering, X: Any, **per_row: Any) -> dict[str, Any]:
    """The keywords of the twins' `Problem` that `estimator.fit(X, **per_row)` would pose first.

    Nothing is searched, and no sample is taken.
    """
    return fitting.pose(estimator._prepare(X, **per_row))
