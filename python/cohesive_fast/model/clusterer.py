"""The methods and attributes of the estimator, without scikit-learn."""

import copy
import os
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from numbers import Real
from typing import Any, Self

import numpy as np

from cohesive_fast.running import ProgressCallback, thread_count
from cohesive_ref.errors import InputError

from . import fitting, storage, vectors
from .anomaly.detector import DEFAULT_THRESHOLD
from .anomaly.rules import CategoryRule, Classification, Rule
from .arrays import Flags, Floats, Numbers
from .attributes import FittedAttributes
from .audit import ResultAudit, RowExplanation, audit_result, explain_row
from .constraints.batch import batch_specification
from .constraints.labels import RowLabels, read_row_labels
from .constraints.links import naming_labels
from .constraints.neighbors import neighbor_pairs
from .constraints.preferences import read_preferences
from .constraints.specification import PER_ROW, given_per_row
from .fitted import Model
from .fitting import diagnostics, notices
from .fitting.replanning import Earlier
from .fitting.scatter import scattering_rows
from .inputs import Table, as_matrix, column_names, computed, is_dask, read_table, require_columns
from .settings import NO_MEASUREMENT, Settings
from .weights import read_weights


class Clusterer(FittedAttributes):
    """`CohesiveClustering` without scikit-learn, whose import takes longer than a small fit.

    That subclass documents the arguments and the attributes.
    """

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
        demand_tolerance: Any = None,
        n_outliers: float = 0,
        coordinates: Any = None,
        categorical_features: Any = None,
        shared_scale: Any = None,
        order_by: Any = None,
        centers: Any = None,
        max_radius: float | str | None = None,
        max_diameter: float | str | None = None,
        swap_clusters: bool = False,
        missing: str = "error",
        quota_min: Any = None,
        quota_max: Any = None,
        quota_tolerance: Any = None,
        maximize: bool = False,
        demand_capacity: Any = None,
        max_moved: float | str | None = None,
        max_loss: float | None = None,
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
        self.centers = centers
        self.max_radius = max_radius
        self.max_diameter = max_diameter
        self.swap_clusters = swap_clusters
        self.missing = missing
        self.quota_min = quota_min
        self.quota_max = quota_max
        self.quota_tolerance = quota_tolerance
        self.maximize = maximize
        self.demand_capacity = demand_capacity
        self.max_moved = max_moved
        self.max_loss = max_loss

    def fit(
        self,
        X: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        demands: Any = None,
        must_link: Any = None,
        cannot_link: Any = None,
        pinned: Any = None,
        connectivity: Any = None,
        together: Any = None,
        apart: Any = None,
        classes: Any = None,
        strata: Any = None,
        shares: Any = None,
        costs: Any = None,
        affinities: Any = None,
        wishes: Any = None,
        keep_whole: Any = None,
        moved_by: Any = None,
        time: Any = None,
    ) -> Self:
        """Cluster the rows of X. If this fails, an earlier fit stays intact.

        The search first makes the sum of what the preferences pay as small as it can, and the
        objective decides among equals. `max_moved` and `max_loss` set another trade-off.

        Parameters
        ----------
        X : array, memory-mapped or Dask array, list, frame, or column of vectors
            One row per element; with `metric="precomputed"`, the square matrix of scores.
            With rows but no columns, the rules and the preferences alone decide.
        y : ignored
        sample_weight : sequence of float or None
            Each row's weight in the objective, 0 or more. Only the ratios matter. Bounds still
            count rows and demands.
        demands : sequence of float, mapping or frame of such columns, or None
            A number of 0 or more for each row, such as its parcels or people. Each cluster's
            sum keeps to `demand_min`, `demand_max` and `demand_tolerance`.
        must_link, cannot_link : sequence of pairs or larger groups, or None
            Positions of rows in X. The rows of a group share one cluster, or lie in different ones.
            Cross-validation does not renumber them, so use `together` and `apart` there.
        pinned : sequence of int or None
            For each row its cluster, or -1 or NaN if the search may choose.
        connectivity : sequence of pairs, n × n matrix, libpysal weights or graph, or None
            The rows that are neighbours, by their positions in X. Every cluster is then connected
            through neighbours. A matrix may be sparse, or a function of X that returns one.
        together, apart : sequence of labels, mapping or frame of such columns, or None
            Rows with the same label share one cluster, or lie in different ones. None, NaN, ""
            and -1 bind nothing.
        classes : sequence of labels, mapping or frame of such columns, or None
            Each cluster gets its share of each class, or keeps to `quota_min`, `quota_max` and
            `quota_tolerance`. An empty cell belongs to no class.
        strata : sequence of labels, frame of such columns, or None
            No cluster mixes two labels. The search shares out the clusters, or the fixed centres,
            between them.
        shares : mapping from names to (part, whole), or None
            Two numbers for each row, such as its low-income pupils and all its pupils. In each
            cluster, the sum of the parts over that of the wholes keeps to `quota_min`, `quota_max`
            and `quota_tolerance`, which may give a bound by this name.
        costs : table, sparse matrix, list of (row, cluster, cost) tuples, or None
            A preference: what each row pays in each cluster, such as its rank of a choice.
            Infinity forbids. A table has a column for each cluster; the columns of a frame or a
            mapping name the clusters. In a tuple, a cluster is its number, its name as text, or
            None for all that are not listed for that row. What is not given is 0.
        affinities : sequence of (row, row, weight), n × n matrix, networkx graph, or None
            A preference: a pair pays its weight if it is parted, or if that is negative, its size
            if it is together. In a matrix that is not symmetric, a pair's two entries add up.
        wishes : sequence, frame or mapping of rows for each row, sparse matrix, or None
            A preference: a row pays 1 if it shares its cluster with none of the rows that it
            names. None, NaN, "" and -1 name nobody. Here and in `affinities` and `costs`, a row is
            its position in X, or text from X's pandas index. Cross-validation does not renumber
            positions, so give `wishes` and `affinities` as functions of X there.
        keep_whole : sequence of labels, mapping or frame of such columns, or None
            A preference: each label pays 1 for every cluster beyond the first that holds its rows.
        moved_by : sequence of float or None
            What moving each row from its cluster in `init` counts for, in place of 1.
        time : sequence of dates, times or numbers, or None
            When each row arose. Abnormality is then calibrated across periods, so that its rate
            of false alarms holds for later rows even if rows come in bursts.

        Raises
        ------
        InfeasibleError
            No partition can meet the constraints.
        NoPartitionError
            The search found none that does. The error holds the nearest miss.
        InputError
            Anything else cannot be used. The other two are kinds of it.
        """
        per_row, settings = given_per_row(locals()), self._settings()
        if (model := vectors.fit(X, settings, per_row)) is not None:
            self._publish(model, settings)
            return self
        training = self._prepare(X, settings, per_row)
        diagnostics.warn_if_categories_are_outweighed(training)
        if not training.space.precomputed:
            diagnostics.warn_if_distance_matrix(training.X)
        if coordinates := training.space.coordinates:
            diagnostics.warn_if_misplaced(training.X, training.columns, *coordinates)
        with naming_labels(must_link=must_link, cannot_link=cannot_link):
            model = fitting.fit(training)
        self._publish(model, settings)
        notices.warn_if_uneven(training, model)
        notices.warn_if_centers_are_outside(training, model)
        diagnostics.warn_if_overlapping(training, model.labels)
        if settings.objective == "paper" and model.centers is None and not model.maximize:
            diagnostics.warn_if_collapsed(model.sizes, model.bounds)
        self.scattered_by_ = scattering_rows(training, model.labels, model.summary.medoid_indices)
        diagnostics.warn_if_scattered(self.scattered_by_, training.settings.alphas[0])
        return self

    @classmethod
    def from_labels(
        cls,
        X: Any,
        labels: Any,
        *,
        sample_weight: Any = None,
        demands: Any = None,
        must_link: Any = None,
        cannot_link: Any = None,
        pinned: Any = None,
        connectivity: Any = None,
        together: Any = None,
        apart: Any = None,
        classes: Any = None,
        strata: Any = None,
        shares: Any = None,
        costs: Any = None,
        affinities: Any = None,
        wishes: Any = None,
        keep_whole: Any = None,
        moved_by: Any = None,
        time: Any = None,
        **params: Any,
    ) -> Self:
        """The model of a partition made elsewhere, with figures comparable to those of `fit`.

        Cluster i is the i-th of the distinct labels, sorted. If `n_outliers` is set, the label -1
        leaves its row out; otherwise it is a cluster like any other. Bounds and constraints change
        no label: `violations_` lists what the partition breaks.

        With an earlier plan as `init`, the two are compared. Their clusters are matched by name,
        or if they share no name, so that the most rows stay.

        `params` are the estimator's arguments, and the others are those of `fit`.
        """
        per_row, estimator = given_per_row(locals()), cls(**params)
        estimator.n_clusters = "auto"  # until the labels tell
        model = fitting.adopt(estimator._prepare(X, estimator._settings(), per_row), labels)
        estimator.n_clusters = model.n_clusters
        estimator._publish(model, estimator._settings())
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
        demand_tolerance: Any = None,
        count_fitted: bool = False,
        sample_weight: Any = None,
        classes: Any = None,
        strata: Any = None,
    ) -> Any:
        """The cluster of each row: the one with the lowest `assignment_costs`.

        Without bounds, a row's label does not depend on its batch, and a Dask array or frame
        gives a lazy result. With them, the batch is assigned together, at a low total cost: the
        least, under size bounds alone, up to 48 clusters or 2²³ rows times clusters. No row is
        left out.

        After a fit with `maximize`, the rows are newcomers, and are placed together: into the
        smallest groups, by their `classes`, and so that the groups stay alike.

        Parameters
        ----------
        X : array or frame
            With the training columns; for a precomputed model, scores to the training rows.
        size_min, size_max, demand_min, demand_max, demand_tolerance
            Bounds, in the forms that the fit takes. They count this batch alone.
        demands : sequence of float, mapping or frame of such columns, or None
            One for each row. With no bound on them, the fit's `demand_max_` applies.
        count_fitted : bool
            The bounds count the training rows of each cluster too. If none are given, the
            fit's own upper bounds apply.
        sample_weight : sequence of float or None
            Each row's weight in the batch's total cost. Without bounds it changes no label.
        classes : as in `fit`, or None
            After a fit with `maximize`, a row goes to a group that lacks its class.
        strata : as in `fit`, or None
            Needed if the fit had them. A row joins a cluster of its own stratum.
        """
        model = self._fitted()
        terms = {
            "size_min": size_min,
            "size_max": size_max,
            "demands": computed(demands),
            "demand_min": demand_min,
            "demand_max": demand_max,
            "demand_tolerance": demand_tolerance,
        }
        bounded = count_fitted or any(term is not None for term in terms.values())
        labelled = any(given is not None for given in (classes, strata, model.specification.strata))
        if not (bounded or labelled or model.maximize):
            return self._by_rows("predict", model.predict, X)
        if is_dask(X):
            raise InputError(
                "size bounds tie a whole batch together, so they cannot be met partition by "
                "partition; pass X.compute(), or leave them out"
                if bounded
                else "under strata or maximize, a batch is placed as a whole; pass X.compute()"
            )
        rows = self._read(X)
        new = self._row_labels(len(rows), classes, strata)
        if not (bounded and len(rows)):
            return model.predict(rows, self._threads, new)
        specification = batch_specification(
            model.specification,
            (model.with_rows("counts of fitted rows") if count_fitted else model).labels,
            len(rows),
            **terms,
            count_fitted=bool(count_fitted),
            equal_sizes=model.equal_sizes,
        )
        weights = read_weights(computed(sample_weight), len(rows))
        return model.assign(rows, specification, weights, self._threads, new)

    def assignment_costs(self, X: Any) -> Floats:
        """How much the objective would rise if each row joined each cluster: DelA, (2.19)."""
        return self._fitted().costs(self._read(X), self._threads)

    def transform(self, X: Any) -> Any:
        """Each row's mean score to the members of each cluster."""
        return self._by_rows("transform", self._fitted().mean_scores, X)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Minus the mean score from each row to its predicted cluster; higher is better.

        `sample_weight` weights the rows in that mean, and `y` is ignored. Strata play no part.
        Under `maximize` a far group is better, so the sign is turned.
        """
        model, rows = self._fitted(), self._read(X)
        if model.maximize:
            cells = np.arange(len(rows)), model.predict(rows, self._threads)
            means = -model.mean_scores(rows, self._threads)[cells]
        else:
            means = model.predicted_scores(rows, self._threads)
        if not len(means):
            raise InputError.of("{X} has no rows, and so no mean score; pass at least one")
        weights = read_weights(computed(sample_weight), len(means))
        return -float(np.average(means, weights=weights))

    def score_samples(self, X: Any) -> Any:
        """Minus `abnormality`: lower is more abnormal, as for scikit-learn's outlier detectors."""
        return -self.abnormality(X)

    def abnormality(self, X: Any) -> Any:
        """From 0 to 1 for each row. About 1% of rows like the training rows exceed 0.99."""
        return self._by_rows("abnormality", self._fitted().abnormality, X)

    def classify(
        self,
        X: Any,
        *,
        threshold: float = DEFAULT_THRESHOLD,
        alarm: Any = None,
        classes: Any = None,
        strata: Any = None,
    ) -> Classification:
        """Each row's cluster and abnormality, and the reason for each row above `threshold`.

        The result also groups alerts that are alike, marks the rows beyond `max_radius`, and says
        whether the batch as a whole has drifted.

        `alarm` maps columns to "high" or "low". A row that deviates only the other way in such a
        column is not abnormal. `classes` and `strata` are those of `predict`.
        """
        given: object = threshold
        if not isinstance(given, Real) or not 0 <= threshold <= 1:
            raise InputError.of(
                "{threshold} must be from 0 to 1, such as 0.99; got {0!r}", threshold
            )
        model, table = self._fitted(), self._table(X)
        new = self._row_labels(len(table.rows), classes, strata)
        return model.classify(table.rows, threshold, self._threads, table.unseen, new, alarm)

    def rules(self) -> list[Rule | CategoryRule]:
        """The normal range and the typical value of each column in each cluster, in X's units.

        A categorical column has a `CategoryRule`, which lists the cluster's usual values. Under
        `maximize` every group has the ranges and the usual values of the whole table.
        """
        model = self._with_attributes()
        return model.ranges.rules(model.columns)

    def out_of_range(self, X: Any, *, strata: Any = None) -> Flags:
        """For each cell of X, whether it breaks the rule of its row's predicted cluster."""
        model, rows = self._with_attributes(), self._read(X)
        new = self._row_labels(len(rows), None, strata)
        return model.ranges.broken(rows, model.predict(rows, self._threads, new))

    def scale_rows(self, X: Any) -> Floats:
        """X scaled and weighted: the rows between which scores are taken."""
        return self._fitted().weighted(self._read(X))

    def audit(self, X: Any, labels: Any = None) -> ResultAudit:
        """Check this fit against its rows: the data, the rules, the objective and a replay.

        `labels` are the clusters to check, by their numbers or names; by default, `labels_`.
        """
        model = self._fitted().with_rows("an audit")
        return audit_result(model, self.settings_, self._table(X), labels, self._threads)

    def explain(self, X: Any, row: int) -> RowExplanation:
        """Why the training row at this position of X is in its cluster.

        It gives the next best clusters, what a move to each would cost, and what keeps it out.
        """
        return explain_row(
            self._fitted().with_rows("an explanation"), self._table(X), row, self._threads
        )

    def problem_arguments(self, X: Any) -> dict[str, Any]:
        """Given the training X, the keywords of the `Problem` that was searched, for a replay."""
        model, rows = self._fitted().with_rows("a replay"), self._read(X)
        if len(rows) != len(model.labels):
            raise InputError.of(
                "pass the {0} training rows; {X} has {1}", len(model.labels), len(rows)
            )
        return model.searched_problem(rows)

    def save(self, path: str | os.PathLike[str], *, centers_only: bool = False) -> None:
        """Write the fitted model to one file, atomically and without pickle.

        With `centers_only` the file holds no training row, and is about as large as the centres.
        Such a model gives a row its nearest centre. Its `labels_` and `medoids_` are empty, and it
        has no abnormality, rules, summary or audit.
        """
        model, params = self._fitted(), vars(self.settings_)
        storage.save(path, model, params, self.metadata_, centers_only=centers_only)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a file that `save` wrote. Any other raises `ModelFileError`."""
        model, params, metadata = storage.load(path)
        estimator = cls(**params)
        estimator._publish(model, estimator._settings())
        estimator.metadata_ = metadata
        return estimator

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The arguments, by name."""
        return {name: getattr(self, name) for name in sorted(f.name for f in fields(Settings))}

    @property
    def _threads(self) -> int:
        return thread_count(self.n_jobs)

    def _settings(self) -> Settings:
        return Settings(**Clusterer.get_params(self))

    def _prepare(self, X: Any, settings: Settings, per_row: dict[str, Any]) -> fitting.Training:
        per_row = {name: computed(value) for name, value in per_row.items()}
        asks = settings.init is not None or any(per_row.get(name) is not None for name in PER_ROW)
        # A copy records the columns, so that a fit that fails leaves this object as it was.
        table = (asks and _without_measurements(X)) or read_table(
            X,
            partial(copy.copy(self)._validate, reset=True),
            categorical=settings.categorical_features,
            gaps=settings.takes_gaps,
        )
        if (neighbors := per_row.get("connectivity")) is not None:
            per_row["connectivity"] = neighbor_pairs(neighbors, X, len(table.rows))
        per_row |= read_preferences(per_row, X, len(table.rows))
        earlier = _predicted_by(settings.init, X, per_row.get("strata"))
        return fitting.prepare(table, settings, per_row, earlier)

    def _row_labels(self, n_rows: int, classes: Any, strata: Any) -> RowLabels:
        model = self._fitted()
        return read_row_labels(
            model.specification,
            model.labels,
            n_rows,
            computed(classes),
            computed(strata),
            maximize=model.maximize,
        )

    def _table(self, X: Any) -> Table:
        space = self._fitted().space
        if not self.has_measurements_ and (table := _without_measurements(X)):
            return table
        # A model that was fitted without gaps may be told later to take them.
        gaps = self.settings_.takes_gaps or (self.missing == "available" and not space.precomputed)
        return read_table(
            X, partial(self._validate, reset=False), vocabulary=space.vocabulary, gaps=gaps
        )

    def _read(self, X: Any) -> Numbers:
        return self._table(X).rows

    def _validate(self, X: Any, *, reset: bool, convert: bool) -> Any:
        """Check the columns of X, unless it is to `reset` them. With `convert`, give an array."""
        rows = as_matrix(X, least_rows=int(reset)) if convert else X
        if not reset:
            model = self._fitted()
            require_columns(column_names(X), rows.shape[1], model.columns, named=model.named)
        return rows

    def _by_rows(self, method: str, compute: Callable[[Numbers, int], Numbers], X: Any) -> Any:
        """The result of a `method` that treats each row by itself."""
        rows = self._read(X)
        # Counting the cores takes longer than one row does.
        return compute(rows, 1 if len(rows) == 1 else self._threads)

    def _fitted(self) -> Model:
        if not hasattr(self, "_model"):
            raise InputError("this model is not fitted yet; call fit first")
        return self._model

    def _with_attributes(self) -> Model:
        if self._fitted().space.precomputed:
            raise InputError(
                "a model of a precomputed matrix has no attributes, and so no rules; "
                "fit on the attributes themselves to get them"
            )
        return self._model


def _without_measurements(X: Any) -> Table | None:
    """A table with rows and no columns, as one with a constant column."""
    shape: Any = getattr(X, "shape", ())
    if len(shape) != 2 or shape[1] != 0 or is_dask(X) or not shape[0]:
        return None
    return Table(np.zeros((shape[0], 1)), (NO_MEASUREMENT,), None, [])


def _predicted_by(init: Any, X: Any, strata: Any) -> Earlier | None:
    """If `init` is a fitted model or its file: the clusters that it gives the rows."""
    if isinstance(init, os.PathLike) or (isinstance(init, str) and os.path.isfile(init)):
        init = Clusterer.load(init)
    if not isinstance(init, Clusterer):
        return None
    model = init._fitted()
    labels = computed(init.predict(X, strata=strata if model.specification.strata else None))
    names = model.names or tuple(range(model.n_clusters))
    return Earlier(np.asarray(labels), names, are_names=model.names is not None)


def pose(estimator: Clusterer, X: Any, **per_row: Any) -> dict[str, Any]:
    """The keywords of the twins' `Problem` that `estimator.fit(X, **per_row)` would pose first.

    Nothing is searched, and no sample is taken.
    """
    return fitting.pose(estimator._prepare(X, estimator._settings(), per_row))
