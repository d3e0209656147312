"""All of a problem but its scores. Both twins' `Problem` build on it."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

from ..beyond.tuning import Thresholds
from ..errors import InputError, Message
from ..results import Violation
from . import checks
from .centres import Centres, read_centres
from .conflicts import additions, check_conflicts, named
from .constraints import Allocation, Specification, blocks_of, distances
from .constraints.infeasibility import refuse
from .constraints.recolouring import recoloured
from .constraints.strata import allocation, share_out, stratum_of, unmixed
from .constraints.strata import proofs as strata_proofs
from .constraints.violations import refuse_nearest_miss, summary
from .memory import check_search_fits
from .row_weights import read_row_weights
from .terms import terms_of

METRICS = ("euclidean", "manhattan", "sqeuclidean", "cosine", "precomputed")
OBJECTIVES = ("paper", "pooled")

DemandBound = float | Sequence[float] | Mapping[str, float | Sequence[float] | None]


class DefaultSize(int):
    """The `size_min` of a caller who gave none."""


DEFAULT_SIZE_MIN = DefaultSize(2)


class Statement(distances.Distances):
    """The checked options of a problem, and checks of the arguments that depend on them."""

    thresholds = Thresholds()
    maximize = is_free = _is_stated = False
    _homes: list[int] | None = None

    def __init__(
        self,
        data: Any,
        n_clusters: int | Literal["free"],
        *,
        size_min: int | Sequence[int] = DEFAULT_SIZE_MIN,
        size_max: int | Sequence[int] | None = None,
        metric: str = "euclidean",
        feature_weights: Sequence[float] | None = None,
        alpha: Sequence[float] = (0.4, 0.6),
        objective: str = "paper",
        sample_weight: Sequence[float] | None = None,
        centers: Any = None,
        demands: Sequence[float] | Mapping[str, Sequence[float]] | None = None,
        demand_min: DemandBound | None = None,
        demand_max: DemandBound | None = None,
        must_link: Sequence[Sequence[int]] | None = None,
        cannot_link: Sequence[Sequence[int]] | None = None,
        pinned: Sequence[int] | None = None,
        n_outliers: int = 0,
        max_radius: float | None = None,
        max_diameter: float | None = None,
        connectivity: Any = None,
        classes: Any = None,
        shares: Mapping[str, Sequence[Sequence[float]]] | None = None,
        quota_min: Any = None,
        quota_max: Any = None,
        quota_tolerance: float | Mapping[str, float] | None = None,
        strata: Any = None,
        maximize: bool = False,
        costs: Any = None,
        affinities: Sequence[Sequence[float]] | None = None,
        wishes: Sequence[Sequence[int]] | None = None,
        keep_whole: Any = None,
        preference_weight: float | None = None,
        earlier: Sequence[int] | None = None,
        moved_by: Sequence[float] | None = None,
        max_moved: float | Literal["fewest"] | None = None,
        max_objective: float | None = None,
    ) -> None:
        """`data` is rows of numbers or, with `metric="precomputed"`, a square matrix of scores.

        `size_min` and `size_max` are inclusive: one number, or one per cluster. `metric` is
        "euclidean", "manhattan", "sqeuclidean", "cosine" or "precomputed", and `feature_weights`
        multiply the columns before it is taken (section 2.1.1). `alpha` is (α1, α2) of (2.10).
        With `objective="pooled"` a cluster counts by its size, and not once as in the paper.

        The arguments from `sample_weight` on are ours, not the paper's. `sample_weight` is each
        row's weight in the objective. With `centers`, one for each cluster, the objective is the
        weighted sum of the scores from rows to their centres, and `size_min` may be 0. Under
        precomputed scores they are row numbers, or `"columns"` if `data` holds each row's score
        to each centre.

        Each cluster's sum of `demands` lies from `demand_min` to `demand_max`; for several
        demands, all three are mappings by name. `must_link` and `cannot_link` hold pairs, or larger
        groups, of rows that stay together or apart. `pinned` is each row's given cluster, or −1 if
        it is free. A search leaves `n_outliers` rows out, with the label −1, and the bounds count
        the rest. No score from a row to its centre exceeds `max_radius`, and none between two
        members of a cluster exceeds `max_diameter`. `connectivity` holds pairs of neighbouring
        rows, and every cluster is connected through them.

        `classes` is a label for each row, or a mapping of such columns. Each cluster has its share
        of each class, as nearly as whole rows allow or within the relative `quota_tolerance`.
        `quota_min` and `quota_max` set a count (an int) or a share of the cluster (a float)
        instead: one for all classes, or a mapping by class, within one by column if the columns
        have names. `shares` maps a name to two columns of amounts, (part, whole), and the same
        three arguments bound each cluster's sum of the first over that of the second. No cluster
        mixes two values of `strata`.

        With `maximize` the searches raise the objective, so that the clusters are alike, and sizes
        are equal unless a size or a demand is bounded. With `n_clusters="free"` they choose the
        number of clusters too, and the objective is the sum of (n(s) − 1)/2 · (α1·FV + α2·VAR).

        Preferences should hold, and each has a price. `costs` is what each row pays in each
        cluster, and infinity forbids: a table of rows by clusters, or (row, cluster, cost) tuples,
        in which the cluster −1 stands for all that are not listed for that row and would otherwise
        cost 0. Each of `affinities`, (row, row, weight), costs its weight if the two are parted or,
        if that is negative, its size if they are together. `wishes` names some rows for each row,
        which pays 1 if it is with none of them. A label of `keep_whole`, which is a label for each
        row or a mapping of such columns, pays 1 for each cluster beyond its first. The searches
        lower the sum of these first, and then the objective; with `preference_weight`, they lower
        the objective plus that many times the sum.

        `earlier` is each row's cluster in an earlier plan: −1 for a new row, and −2 where the
        cluster has closed, so that the row must move. `max_moved` limits the rows that move, or
        their sum of `moved_by`. It is `"fewest"` by default, which comes before all preferences.
        No result has an objective above `max_objective` or, with `maximize`, below it.
        """
        table = self._table(data)
        is_free = isinstance(n_clusters, str) and n_clusters == "free"
        if checks.plain(maximize) not in (True, False):
            raise InputError.of("{maximize} must be True or False, not {0!r:.40}", maximize)
        unbounded = Specification(
            len(table),
            classes=classes,
            shares=shares,
            quota_min=quota_min,
            quota_max=quota_max,
            quota_tolerance=quota_tolerance,
            strata=strata,
            demands=demands,
            must_link=must_link,
            cannot_link=cannot_link,
            pinned=pinned,
            n_outliers=n_outliers,
            max_radius=max_radius,
            max_diameter=max_diameter,
            connectivity=connectivity,
            costs=costs,
            affinities=affinities,
            wishes=wishes,
            keep_whole=keep_whole,
            preference_weight=preference_weight,
            earlier=earlier,
            moved_by=moved_by,
            max_moved=max_moved,
            max_objective=max_objective,
        )
        measure = {"sample_weight": sample_weight, "centers": centers, "maximize": bool(maximize)}
        check_conflicts(additions(unbounded, **measure, is_free=is_free))
        bounds: dict[str, Any] = {"size_min": size_min, "size_max": size_max}
        bounds |= {"demand_min": demand_min, "demand_max": demand_max}
        if is_free:
            specification = unbounded.freely_bounded(**bounds)
        else:
            specification = self._bounded(unbounded, n_clusters, bounds, centers, bool(maximize))
        measure |= {"metric": metric, "feature_weights": feature_weights}
        self._state(table, specification, alpha=alpha, objective=objective, **measure)

    @classmethod
    def _of(cls, data: Any, specification: Specification, **measure: Any) -> Self:
        """The problem of a `specification` that has its bounds, which is not read again.

        `measure` holds the keywords of `_state`.
        """
        problem = cls.__new__(cls)
        problem._state(problem._table(data), specification, **measure)
        return problem

    def _state(
        self,
        table: Any,
        specification: Specification,
        *,
        metric: str = "euclidean",
        feature_weights: Sequence[float] | None = None,
        alpha: Sequence[float] = (0.4, 0.6),
        objective: str = "paper",
        sample_weight: Any = None,
        centers: Any = None,
        maximize: bool = False,
    ) -> None:
        n, n_columns, k = len(table), len(table[0]), specification.n_clusters
        self._additions = additions(
            specification, sample_weight=sample_weight, centers=centers, maximize=maximize
        )
        check_conflicts(self._additions)
        self.constraints, self.n_elements, self.n_clusters = specification, n, k
        self.size_min, self.size_max = specification.size_min, specification.largest_sizes
        self.maximize, self.is_free = maximize, specification.is_free
        self.blocks = None if specification.bounds_only_sizes else blocks_of(specification)
        self._terms = terms_of(specification)
        self.lowest_label = -1 if specification.n_outliers else 0
        # The k and the n − k of the pooled objective. A region takes them from the whole problem.
        self.pooling = (k, max(specification.n_kept - k, 0))
        self.metric = checks.one_of("metric", metric, METRICS)
        self.alpha = checks.weights("alpha", alpha, 2)
        self.objective = checks.one_of("objective", objective, OBJECTIVES)
        if self.is_free:  # the pooled factor without k, so that different counts compare
            self.objective, self.pooling = "pooled", (1, 2)
        self.feature_weights = self._feature_weights(feature_weights, n_columns)
        self.row_weights = read_row_weights(sample_weight, n)
        self.centres = None
        if centers is not None:
            self.centres = read_centres(centers, (n, n_columns), k, metric, self.feature_weights)
        self._check_measures(n_columns)
        self._take_scores(table)
        # The quantised search reads the rows as they were given.
        self._rows = table if self.metric in ("sqeuclidean", "cosine") else None
        self._is_stated = True

    def __setattr__(self, name: str, value: object) -> None:
        """`thresholds` say how to search and not what is asked, so they alone may change."""
        if self._is_stated and name != "thresholds":
            raise AttributeError(f"a Problem cannot change; make a new one with another {name}")
        super().__setattr__(name, value)

    def _with(self, **fields: Any) -> Self:
        """A variant for a search's own use, such as a region. Nothing is checked."""
        variant = type(self).__new__(type(self))
        vars(variant).update(vars(self), **fields)
        return variant

    def _bounded(
        self,
        unbounded: Specification,
        n_clusters: Any,
        bounds: dict[str, Any],
        centers: Any,
        maximize: bool,
    ) -> Specification:
        has_centres = centers is not None
        k = checks.whole("n_clusters", n_clusters, 1, None if has_centres else unbounded.n_kept)
        if maximize and all(x is None or x is DEFAULT_SIZE_MIN for x in bounds.values()):
            sizes = [(unbounded.n_rows, k)] * k
            if unbounded.strata:  # equal within each stratum
                loose = unbounded.bounded(k, size_min=1)
                refuse(strata_proofs(loose))
                self._homes = share_out(loose)
                counts = Counter(self._homes)
                sizes = [(unbounded.strata.totals[g], counts[g]) for g in self._homes]
            bounds = {
                "size_min": [n // m for n, m in sizes],
                "size_max": [-(-n // m) for n, m in sizes],
            }
        return unbounded.bounded(k, **bounds, least_size=int(not has_centres))

    @abstractmethod
    def _table(self, data: Any) -> Any:
        """`data` as a rectangle of finite numbers."""

    @abstractmethod
    def _take_scores(self, table: Any) -> None:
        """Define the scores, once all else is checked."""

    @abstractmethod
    def _ranked_scores(self, rows: list[int], sample: list[int], rank: int) -> Sequence[float]:
        """For each of `rows`, its score of this `rank` among those to `sample`, in grid steps."""

    def _feature_weights(self, given: Any, n_columns: int) -> tuple[float, ...]:
        if given is None:
            return (1.0,) * n_columns
        if self.metric == "precomputed":
            raise InputError.of("a precomputed matrix has no attributes; omit {feature_weights}")
        return checks.weights("feature_weights", given, n_columns)

    def _check_measures(self, n_columns: int) -> None:
        """Check that the data has the scores that the other arguments speak of."""
        has_pairs = self.centres != Centres()
        if self.metric == "precomputed" and has_pairs and self.n_elements != n_columns:
            raise InputError(
                f"a precomputed matrix must be square, but it has {self.n_elements} rows and "
                f"{n_columns} columns; for rows of attributes, choose another metric"
            )
        if self.constraints.max_radius is not None and self.centres is None:
            raise InputError.of(
                "{max_radius} is measured from fixed centres; give {centers}, or limit the "
                "distance between members with {max_diameter}"
            )
        if self.constraints.max_diameter is not None and not has_pairs:
            raise InputError.of(
                "{max_diameter} needs the scores between rows, but {data} has only those to the "
                "centres; use {max_radius}"
            )

    def __repr__(self) -> str:
        objective = "fixed centres" if self.centres else f"{self.objective} objective"
        return (
            f"<Problem: {self.n_elements} elements, {'at most ' * self.is_free}{self.n_clusters} "
            f"clusters, {self.metric}, {objective}{', maximised' * self.maximize}>"
        )

    @property
    def has_group_search(self) -> bool:
        """Do both of our searches hand this problem to `beyond.groups`?"""
        has_strata = self.constraints.strata is not None and not self.constraints.connectivity
        return self.maximize or self.is_free or has_strata

    def violations(self, labels: Sequence[int]) -> list[Violation]:
        """All that `labels` break. −1 leaves a row out."""
        spec = self.constraints
        return [*spec.violations(labels), *distances.violations(spec, labels, self)]

    def check_found(self, labels: Sequence[int]) -> None:
        """Raise `NoPartitionError` if the best that a search found breaks a constraint."""
        refuse_nearest_miss(labels, self.violations(labels))

    def _check_objective(self, labels: Sequence[int], objective: float) -> None:
        """The same for `max_objective`, which a search's own sums keep up to their rounding."""
        limit = self._terms.max_objective if self._terms else None
        if limit is not None and (objective - limit) * (-1 if self.maximize else 1) > limit * 1e-6:
            text = "the objective is {0:.6g}, beyond {max_objective} {1:.6g}"
            broken = Violation("max_objective", None, (), Message.of(text, objective, limit))
            refuse_nearest_miss(labels, [broken])

    def _mended(self, labels: Sequence[int]) -> list[int] | None:
        """As `check_found`, but labels that exchanges bring within the quotas are returned so."""
        if not (broken := self.violations(labels)):
            return None
        is_near = all(violation.kind in ("quota", "size") for violation in broken)
        mended = recoloured(self.constraints, labels) if is_near else None
        if mended is None or self.violations(mended):
            refuse_nearest_miss(labels, broken)
        return mended

    def check_labels(self, labels: Any, name: str = "labels") -> list[int]:
        return checks.labels(name, labels, self.n_elements, self.n_clusters, self.lowest_label)

    def check_move(self, element: Any, target: Any) -> tuple[int, int]:
        return (
            checks.whole("element", element, 0, self.n_elements - 1),
            checks.whole("target", target, self.lowest_label, self.n_clusters - 1),
        )

    def check_effort(self, rounds: Any, sample_size: Any) -> tuple[int | None, int | None]:
        if rounds is not None:
            rounds = checks.unsigned("rounds", rounds)
        if sample_size is not None:
            sample_size = checks.whole("sample_size", sample_size, self.n_clusters)
            sample_size = min(sample_size, self.n_elements)
            if (self.blocks or self.has_group_search) and sample_size < self.n_elements:
                raise InputError.of(
                    "constraints bind all rows, so no sample is searched; omit {sample_size}"
                )
        return rounds, sample_size

    def check_paper_search(self, start: Any) -> list[int] | None:
        if self._additions:
            raise InputError.of(
                "the paper's search bounds only sizes, and cannot take {0}; "
                "use the iterated or the regional search",
                Message.joined(map(named, self._additions)),
            )
        return self.check_search(start)

    def check_search(self, start: Any) -> list[int] | None:
        """Check that a search fits in memory and that `start`, if any, keeps the constraints."""
        self.check_memory()
        return self.check_start(start)

    def check_memory(self) -> None:
        """Check that a table of rows by clusters fits."""
        if not self.has_group_search:  # which has tables only for regions
            check_search_fits(self.n_elements, self.n_clusters)

    def check_start(self, start: Any) -> list[int] | None:
        """Check that the constraints may be met, and that `start`, if any, meets them."""
        self.constraints.check_possible(self.blocks)
        if self.blocks is not None:
            refuse(distances.proofs(self.constraints, self.blocks, self))
        if start is None:
            return None
        labels = self.check_labels(start, "start")
        sizes = Counter(labels)
        for s, (lower, upper) in enumerate(zip(self.size_min, self.size_max, strict=True)):
            if not lower <= sizes[s] <= upper and not self.is_free:
                raise InputError.of(
                    "{start} breaks the bounds: cluster {0} has {1} rows and must have "
                    "{2} to {3}; change {start} or the bounds",
                    *(s, sizes[s], lower, upper),
                )
        if (self.blocks or self.has_group_search) and (broken := self.violations(labels)):
            raise InputError.of(
                "{start} breaks the constraints: {0}; change it or them", summary(broken)
            )
        return labels

    def prepare_start(
        self, start: Any, repair: bool
    ) -> tuple[Self, list[int] | None, list[int] | None]:
        """The problem to search, a start that keeps the constraints, and one to be repaired.

        At most one of the two is there. A repair is a search under a penalty, so it needs blocks.
        """
        labels = self.check_labels(start, "start") if repair and start is not None else None
        if labels is None or not self.violations(labels):
            return self, self.check_start(start), None
        self.check_start(None)
        if self.centres is not None and self.blocks is None:  # solved exactly, from no start
            return self, None, None
        blocks = self.blocks or blocks_of(self.constraints)
        pins = zip(blocks.rows, blocks.pinned, strict=True)
        targets = [labels[rows[0]] if s < 0 else s for rows, s in pins]
        labels = [targets[u] for u in blocks.block_of]
        if labels.count(-1) != blocks.n_outliers:
            raise InputError.of(
                "{start} must leave out exactly {n_outliers} rows, none of them pinned or linked "
                "to a row in a cluster; change either"
            )
        return self._with(blocks=blocks), None, labels

    def allocate(
        self, start: list[int] | None, infeasible_start: list[int] | None
    ) -> tuple[Allocation, list[int] | None]:
        """After `prepare_start`: a stratum for each cluster, and a start to repair within them."""
        spec = self.constraints
        if infeasible_start and self.blocks:
            return unmixed(spec, infeasible_start, self.blocks.block_of, self._homes)
        if self._homes and not start:
            return Allocation(stratum_of(spec), self._homes), None
        return allocation(spec, start, self._ranked_scores), None
