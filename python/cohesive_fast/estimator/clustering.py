"""The scikit-learn face of the library."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils.validation import check_is_fitted

from cohesive_fast.model import Clusterer
from cohesive_fast.model.arrays import Numbers
from cohesive_fast.model.constraints.specification import FIT_KEYWORDS
from cohesive_fast.model.fitted import Model
from cohesive_fast.model.inputs import is_dask
from cohesive_fast.model.settings import ADDED
from cohesive_fast.model.storage.pickles import upgraded

from .dask import lazy_despite_set_output, map_rows
from .validation import validate

if TYPE_CHECKING:
    from cohesive_fast.report.notebook import SummaryView

BATCH_TERMS = (
    "size_min",
    "size_max",
    "demands",
    "demand_min",
    "demand_max",
    "demand_tolerance",
    "count_fitted",
    "sample_weight",
    "classes",
    "strata",
)


# scikit-learn ships no types, so to mypy its base classes are Any.
@lazy_despite_set_output
class CohesiveClustering(
    Clusterer,
    ClassNamePrefixFeaturesOutMixin,  # type: ignore[misc]
    TransformerMixin,  # type: ignore[misc]
    ClusterMixin,  # type: ignore[misc]
    BaseEstimator,  # type: ignore[misc]
):
    """Compact and uniform clusters of bounded size, which then classify new rows.

    Parameters
    ----------
    n_clusters : int, "auto" or "free"
        The number of clusters. None of them is ever empty. "auto" takes it from the bounds: as
        few as an upper bound allows, as many as a lower one does, or for a range of sizes, those
        of its middle. A limit on distance gives the fewest found. If one size is the only bound,
        the sizes differ by at most one. With "free", the search takes the number that gives the
        least sum within the clusters, under a lower bound on their size or demand.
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
    method : {"auto", "iterated", "regional", "quantized", "tabu"}
        The search. "iterated" suits few clusters, "regional" many clusters or very many rows, and
        "auto" chooses between them by the problem's size alone. "tabu" is the paper's, and takes
        no constraint but the sizes. "quantized" suits wide rows such as embeddings: it takes bounds
        on sizes alone, with the metric "sqeuclidean" or "cosine" and ``alpha=(1, 0)``, reads a
        memory-mapped or Dask array where it lies, and predicts the nearest centre. "auto" takes it
        under that measure from 48 columns, 10,000 rows and 16 rows a cluster.
    scale : {None, "standard", "minmax", "log", "auto"}
        "log" standardises the logarithm of every column, and "auto" takes the logarithm only of
        heavy-tailed ones, and none under `maximize`. New rows are scaled as the training rows were.
    init : labels, centres, fitted model, path of a model file, or None
        Where the search starts: one label per row, one centre per cluster, or the labels that a
        model predicts. With labels, the clusters keep their numbers and names, and a row with none
        (None, NaN or -1) is a newcomer. A label that names none of `centers` is a cluster that has
        closed, and its rows count as moved. With ``rounds=0``, the fewest rows are moved.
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
        The search's effort: rounds of "iterated", outer loops of "tabu", or passes of the others.
    sample_size : int or None
        With more rows than this, search a sample of this size and then assign every row under
        the bounds. None always searches all rows, as do "regional" and any fit with constraints.
        It also keeps the labels of "regional" on over 10,000 wide rows without bounds, which
        otherwise end in the clusters that `predict` gives them.
    history : bool
        Record compactness and variance over the search in `history_`. "quantized" records none.
    progress : callable or None
        Called with the search's state about ten times a second. Returning True stops the search
        and keeps the best partition so far.
    engine : {"fast", "ref"}
        The Rust search or the pure-Python reference. They give the same labels.
    demand_min, demand_max : float, sequence, mapping or None
        Inclusive bounds on the sum of the `demands` in a cluster: one number, or one per cluster.
        With several demands, a mapping from their names to such bounds.
    demand_tolerance : float, "least", mapping or None
        Each cluster's demand lies within this share of the mean. "least" makes the clusters as even
        as can be found. A demand that nothing else bounds gets 0.05, or if that cannot be met,
        "least" and a `BalanceWarning`. Without a measurement it gets "least".
    n_outliers : int or float
        Rows that the search leaves out, with the label -1: a count, or a share below 1.0. The
        bounds count the rest.
    coordinates : pair of columns or None
        Latitude and longitude in degrees, by name or position. They are one place on the globe.
        Under `demands`, rows at the same place share a cluster unless a bound forbids it.
    categorical_features : sequence of columns or None
        Columns of categories, in which a mismatch counts the same between any two values.
    shared_scale : sequence of columns or None
        Columns that are scaled as one, such as projected x and y.
    order_by : str, int, sequence or None
        Number the clusters by their mean in a column, by "size" or "demand", or by their mean of
        one number per row. A leading "-" reverses the order. Clusters swap numbers only with
        those under the same bounds, and not if rows are pinned to them.
    centers : array, frame, mapping from names to points, "columns" or None
        Fixed centres in the columns of X. With "precomputed", they are row numbers, or "columns" if
        X holds each row's cost at each centre. Each has a cluster, which may stay empty. The
        objective is the weighted sum of the rows' scores to them. Under `connectivity`, a cluster
        without pinned rows holds the row nearest to its centre.
    max_radius, max_diameter : float, str or None
        The largest distance from a row to its fixed centre, and between two members. For places
        it is in kilometres, or text such as "30mi".
    swap_clusters : bool
        With pinned rows, also try exchanging all free members of two clusters.
    missing : str
        "error" refuses NaN. With "available", a row is clustered and classified by the cells that
        it has, and a gap alone does not make it abnormal. A place is never imputed. Under
        `connectivity`, the fit fills a gap from the neighbouring rows.
    quota_min, quota_max : int, float, mapping or None
        The fewest and the most rows of each of the `classes` in a cluster: a count, or a share of
        the cluster from 0.0 to 1.0. A mapping gives them by class, or by column and then by class.
        A column with such bounds is not held to its proportions, unless it has a tolerance too.
    quota_tolerance : float, mapping by column, or None
        How far a class's share of a cluster may be from its share of all rows, relative to that:
        with 0.1, a class of 30% has 27% to 33%. Rounding to whole rows is always allowed.
    maximize : bool
        Make groups that are alike, each as diverse as can be (anticlustering). Sizes are equal
        unless they or the demands have bounds, and the default `alpha` stands for (1, 0).
        The metric "sqeuclidean" evens out their means, and "euclidean" their whole distributions.
    demand_capacity : sequence, mapping or None
        Each cluster's capacity, such as its seats. `demand_tolerance` then lies about the demand
        at which all clusters use the same share of their capacity, and has its default even beside
        other bounds. To stay within a capacity, give it as `demand_max`.
    max_moved : int, float, "fewest" or None
        How many rows may leave their cluster in `init`: a count, or a share from 0.0 to 1.0 of
        those that had one. With `moved_by`, it is an amount or a share of that.
    max_loss : float or None
        The share by which the objective may be worse than in the same fit without preferences.
        Within that, they are met as far as can be. With `init` and no other preference, the
        fewest rows are moved.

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
        The value that the search minimised, or with `maximize`, maximised.
    cluster_fv_, cluster_var_ : ndarray
        The mean and the variance of the scores within each cluster, (2.8) and (2.9).
    compactness_, similarity_ : float
        Their sums.
    medoid_indices_, medoids_ : ndarray
        Each cluster's most central member: its row number, and its values.
    size_min_, size_max_ : ndarray
        The bounds, as counts.
    sample_weight_ : ndarray or None
        Each training row's weight. Centres, medians, spreads and all other figures follow them.
    demands_, cluster_demands_ : ndarray, dict or None
        Each training row's demand, and each cluster's sum; for named demands, a dict of those.
    demand_names_ : tuple of str
        The keys of those dicts.
    demand_min_, demand_max_ : ndarray, dict or None
        The bounds on those sums, with 0 and infinity where there is none.
    demand_targets_, demand_deviation_ : ndarray and float, dicts, or None
        Each cluster's even share of the demand, and the largest share by which one is off it.
    evened_ : bool
        Whether the demands were made as even as could be found. Their bounds are then as reached.
    centers_, center_distances_ : ndarray or None
        The fixed centres in use, and each row's distance to its own, in the units of `max_radius`.
    cluster_names_ : tuple or None
        Each cluster's name, from `centers`, `costs` or the labels in `init`. Labels always run from
        0, so after cluster 2 of five has closed, the names are (0, 1, 3, 4).
    n_moved_, n_newcomers_ : int or None
        With labels as `init`, the rows that changed cluster, and those that had no label.
    moved_, moved_by_, moved_share_, max_moved_ : ndarray, ndarray, float, float or str, or None
        Whether each row changed cluster, what that counts for, the share that moved, and its limit.
    earlier_labels_, closed_clusters_ : ndarray and tuple, or None
        Each row's cluster in `init`: -1 for none, and `n_clusters_` + i for `closed_clusters_[i]`.
    preferences_ : object or None
        What the partition pays in `costs`, `affinities`, `wishes` and `keep_whole`, and what is
        unmet: the rows that are `dearer` than they could be, `pairs`, rows `alone`, and `splits`.
    plain_objective_, loss_ : float or None
        The objective of the same fit without preferences, and the share by which `objective_` is
        worse. Under `time_limit` they are known only with `max_loss`.
    has_measurements_ : bool
        False if X had no columns. One constant column then stands in for them.
    cluster_pieces_ : array of int or None
        With `connectivity`, each cluster's connected pieces. A fit leaves none with more than one.
    class_counts_ : list of dict, dict of such lists, or None
        For each cluster, its rows of each class that it has; for named columns, by their names.
    cluster_strata_ : list or None
        Each cluster's stratum.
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
    method_, seed_, n_iter_ : str, int and int
        As `method`, `random_state` and `rounds`, they replay the fit. After `from_labels`,
        `method_` is None.
    search_ : str or None
        The search that ran, which the constraints decide together with `method_`: "tabu",
        "iterated", "regional", "exact", "constrained", "connected", "groups", "preferences"
        or "quantized".
    settings_ : object
        The arguments as they were at the fit, as attributes. Prediction, `summary` and `save` go
        by these, so `set_params` has no effect until the next fit, but for `n_jobs` and
        `missing`.
    history_ : History or None
        See `history`.
    provenance_ : object or None
        The `version` of the library that made the fit, and the `sha256` of its data. None for a
        model from a release before 0.4.
    metadata_ : dict
        For the caller's use, and empty after a fit. `save` keeps it, as JSON.
    """

    # With metadata routing on, a Pipeline hands these over without being asked.
    __metadata_request__fit: ClassVar[dict[str, bool]] = dict.fromkeys(FIT_KEYWORDS, True)
    __metadata_request__score: ClassVar[dict[str, bool]] = {"sample_weight": True}
    __metadata_request__predict: ClassVar[dict[str, bool]] = dict.fromkeys(BATCH_TERMS, True)

    # scikit-learn's version also reports the arguments that a subclass adds.
    get_params = BaseEstimator.get_params

    # `set_output` wraps this method only if the class itself defines it.
    def transform(self, X: Any) -> Any:
        """Each row's mean score to the members of each cluster."""
        return super().transform(X)

    def summary(
        self,
        X: Any,
        *,
        row_names: Any = None,
        cluster_names: Any = None,
        units: Mapping[str, str] | None = None,
        tiles: str | None = None,
    ) -> "SummaryView":
        """What was asked, whether it was met, and what sets each cluster apart.

        Print the result, or let a notebook show it with the map or the scatter plot. X are the
        training rows, and the other arguments are those of `report.write_report`.
        """
        from cohesive_fast.report.notebook import SummaryView
        from cohesive_fast.summary import Names, Partition, Summary

        self._fitted().with_rows("a summary")
        names = Names.given(self, row_names, cluster_names, units)
        return SummaryView(Summary(Partition(self, X, names)), tiles)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An estimator pickled by an earlier release gains what has been added since."""
        super().__setstate__(ADDED | state)
        if "_model" in state:
            model = upgraded(self._model, Clusterer.get_params(self))
            self._publish(model, state.get("_fit_settings") or self._settings())
            self.__dict__.update(state, _model=model)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        tags.input_tags.allow_nan = self.missing == "available" and self.metric != "precomputed"
        tags.transformer_tags.preserves_dtype = ["float64"]
        return tags

    def _validate(self, X: Any, *, reset: bool, convert: bool) -> Any:
        return validate(self, X, reset=reset, convert=convert)

    def _by_rows(self, method: str, compute: Callable[[Numbers, int], Numbers], X: Any) -> Any:
        if not is_dask(X):
            return super()._by_rows(method, compute, X)
        if method == "transform":
            return map_rows(self, method, X, list(self.get_feature_names_out()))
        return map_rows(self, method, X, "cluster" if method == "predict" else method)

    def _fitted(self) -> Model:
        if not hasattr(self, "_model"):
            check_is_fitted(self)
        return self._model
