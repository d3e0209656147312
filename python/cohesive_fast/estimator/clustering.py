"""The scikit-learn face of the library."""

import copy
import os
from dataclasses import fields
from numbers import Real
from typing import Any, Self

import numpy as np
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils.validation import check_is_fitted

from cohesive_fast.assignment import assign
from cohesive_fast.running import ProgressCallback, thread_count
from cohesive_ref.errors import InputError

from . import fitting, storage
from .abnormality import DEFAULT_THRESHOLD
from .arrays import Flags, Floats, Numbers, sample
from .bounds import resolve_bounds
from .diagnostics import warn_if_collapsed, warn_if_distance_matrix
from .fitting.search import problem_arguments
from .inputs import number_labels, read_rows
from .model import Model
from .partitions import is_dask, map_rows
from .rules import Classification, Rule
from .settings import ADDED, Settings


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
    n_clusters : int
        The number of clusters. None of them is ever empty.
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
    method : {"iterated", "tabu"}
        The production search, or the paper's.
    scale : {None, "standard", "minmax", "log", "auto"}
        "log" standardises the logarithm of every column, and "auto" takes the logarithm only of
        heavy-tailed ones. New rows are scaled as the training rows were.
    init : labels, centres or None
        Where the search starts: one label per row, or one centre per cluster.
    time_limit : float or None
        Search for this many seconds, instead of with an effort set by the problem's size.
    random_state : int, NumPy generator or None
        An integer makes the fit repeatable.
    n_jobs : int or None
        Threads; None and -1 are all cores. The result does not depend on it.
    verbose : bool
        Report progress on standard error.
    normalize_scores : bool
        Apply `alpha` to scores of unit root mean square, so that units do not matter.
    rounds : int or None
        The search's effort: rounds of "iterated", or outer loops of "tabu".
    sample_size : int or None
        With more rows than this, search a sample of this size and then assign every row under
        the bounds. None always searches all rows.
    history : bool
        Record compactness and variance over the search in `history_`.
    progress : callable or None
        Called with the search's state about ten times a second. Returning True stops the search
        and keeps the best partition so far.
    engine : {"fast", "ref"}
        The Rust search or the pure-Python reference. They give the same labels.

    Attributes
    ----------
    labels_, cluster_sizes_ : ndarray
        Each training row's cluster, and each cluster's number of rows.
    cluster_centers_, inertia_ : ndarray and float
        The clusters' means, and the sum of squared distances to them, in the units of X.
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
    columns_, column_scales_ : tuple of str
        Each column's name, and its scaling: "none", "standard", "minmax" or "log".
    score_scale_ : float
        The root mean square score; 1 if `normalize_scores` is off.
    sampled_, n_searched_, estimates_ : bool, int and tuple of str
        Whether the fit used a sample, how many rows it searched, and which figures are estimates.
    seed_, n_iter_ : int
        The seed and the number of rounds, which replay the search.
    history_ : History or None
        See `history`.
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        size_min: Any = None,
        size_max: Any = None,
        metric: str = "euclidean",
        feature_weights: Any = None,
        alpha: tuple[float, float] = (0.4, 0.6),
        objective: str = "pooled",
        method: str = "iterated",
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
        self.order_by = order_by

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster the rows of X. `y` is ignored. If this fails, an earlier fit stays intact."""
        settings = self._settings()
        rows, names = self._read_training(X)
        if settings.metric != "precomputed":
            warn_if_distance_matrix(rows)
        self._publish(fitting.fit(fitting.prepare(rows, names, settings)))
        if settings.objective == "paper":
            warn_if_collapsed(self.cluster_sizes_, self._model.bounds)
        return self

    @classmethod
    def from_labels(cls, X: Any, labels: Any, **params: Any) -> Self:
        """The model of a partition made elsewhere, with figures comparable to those of `fit`.

        Cluster i is the i-th of the distinct labels, sorted. Bounds play no part.
        """
        estimator = cls(**params)
        rows, names = estimator._read_training(X)
        numbered = number_labels(labels, len(rows))
        estimator.n_clusters = int(numbered.max()) + 1
        training = fitting.prepare(rows, names, estimator._settings())
        estimator._publish(fitting.adopt(training, numbered))
        return estimator

    def predict(self, X: Any, *, size_min: Any = None, size_max: Any = None) -> Any:
        """The cluster of each row: the one with the lowest `assignment_costs`.

        Without bounds, a row's label does not depend on its batch. With them, the batch is
        assigned at the least total cost. They take the forms that they do for the fit, and
        count the rows of this batch alone.
        """
        model = self._fitted()
        if size_min is None and size_max is None:
            if is_dask(X):
                return map_rows(self, "predict", X, "cluster")
            return model.predict(self._read(X), self._threads)
        if is_dask(X):
            raise InputError(
                "size bounds tie a whole batch together, so they cannot be met partition by "
                "partition; pass X.compute(), or leave them out"
            )
        rows = self._read(X)
        bounds = resolve_bounds(size_min, size_max, len(rows), model.n_clusters, least=0)
        if not len(rows):
            return model.predict(rows, self._threads)
        costs = model.costs(rows, self._threads)
        return assign(costs, bounds.lower.tolist(), bounds.upper.tolist())

    def assignment_costs(self, X: Any) -> Floats:
        """How much the objective would rise if each row joined each cluster: DelA, (2.19)."""
        return self._fitted().costs(self._read(X), self._threads)

    def transform(self, X: Any) -> Any:
        """Each row's mean score to the members of each cluster."""
        model = self._fitted()
        if is_dask(X):
            return map_rows(self, "transform", X, list(self.get_feature_names_out()))
        return model.mean_scores(self._read(X), self._threads)

    def score(self, X: Any, y: Any = None) -> float:
        """Minus the mean score from each row to its predicted cluster; higher is better."""
        model, rows = self._fitted(), self._read(X)
        labels = model.predict(rows, self._threads)
        return -float(model.mean_scores(rows, self._threads)[np.arange(len(rows)), labels].mean())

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
            raise InputError(f"threshold must be from 0 to 1, such as 0.99; got {threshold!r}")
        return self._fitted().classify(self._read(X), threshold, self._threads)

    def rules(self) -> list[Rule]:
        """The normal range and the typical value of each column in each cluster, in X's units."""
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
            raise InputError(f"pass the {len(model.labels)} training rows; X has {len(rows)}")
        searched = sample(len(rows), model.run.n_searched or len(rows), model.run.seed)
        return problem_arguments(
            model.space.subset(model.space.embed(rows), searched),
            model.bounds.shrunk(len(rows), len(searched)),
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
            self._publish(self._model)
            self.__dict__.update(state)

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

    def _read_training(self, X: Any) -> tuple[Numbers, Any]:
        # scikit-learn records the columns as it checks them; a copy takes that until the fit ends.
        scratch = copy.copy(self)
        rows = read_rows(scratch, X, fitting=True)
        return rows, getattr(scratch, "feature_names_in_", None)

    def _read(self, X: Any) -> Numbers:
        return read_rows(self, X, fitting=False)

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
        self.column_scales_ = model.space.scaling.names(model.scale)
        self.score_scale_ = model.space.score_scale
        self.labels_ = model.labels
        self.cluster_sizes_ = np.bincount(model.labels)
        self.size_min_, self.size_max_ = model.bounds.lower, model.bounds.upper
        self.objective_, self.inertia_ = summary.objective, summary.inertia
        self.cluster_fv_, self.compactness_ = summary.fv, float(summary.fv.sum())
        self.cluster_var_, self.similarity_ = summary.var, float(summary.var.sum())
        self.cluster_centers_: Any = None if precomputed else summary.centers
        self.medoids_: Any = None if precomputed else summary.medoids
        self.medoid_indices_ = summary.medoid_indices
        self.sampled_, self.n_searched_ = run.sampled, run.n_searched
        self.estimates_ = model.estimates
        self.seed_, self.n_iter_, self.history_ = run.seed, run.rounds, run.history
