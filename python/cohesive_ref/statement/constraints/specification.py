"""All constraints of a problem, checked once and kept as they were stated."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from ...errors import Argument, InputError
from ...results import Violation
from .. import checks
from . import infeasibility, reading, strata
from .blocks import Blocks, blocks_of
from .classes import ClassColumn, Strata
from .connectivity import Graph
from .demands import bounded_demands, read_demands
from .preferences import Preferences
from .shares import Share, quota_keywords, read_quotas
from .violations import refuse_nearest_miss, violations


class Specification:
    """What is asked of `n_rows` rows. The keywords are those of `Problem`.

    The constructor checks what holds for any number of clusters. `bounded` then adds that number
    and the bounds on each cluster, so that trying another number reads no row again.
    """

    connectivity: Graph | None = None
    classes: Sequence[ClassColumn] = ()
    shares: Sequence[Share] = ()
    strata: Strata | None = None
    preferences: Preferences | None = None
    _is_checked = False
    is_free = False  # whether `n_clusters` is only the most that there can be

    def __init__(
        self,
        n_rows: int,
        *,
        classes: Any = None,
        shares: Any = None,
        quota_min: Any = None,
        quota_max: Any = None,
        quota_tolerance: Any = None,
        strata: Any = None,
        demands: Any = None,
        must_link: Any = None,
        cannot_link: Any = None,
        pinned: Any = None,
        n_outliers: Any = 0,
        max_radius: Any = None,
        max_diameter: Any = None,
        connectivity: Any = None,
        **preferences: Any,
    ) -> None:
        self.n_rows = n_rows
        self.n_outliers = checks.whole("n_outliers", n_outliers, 0, n_rows - 1)
        links = {"must_link": must_link, "cannot_link": cannot_link}
        self._links = {name: reading.groups(name, links[name], n_rows) for name in links}
        # Sorted, so that the order in which links are stated changes no result.
        self.must_link, self.cannot_link = (sorted(map(sorted, x)) for x in self._links.values())
        self.pinned = reading.pins(pinned, n_rows)  # by row
        self.demands = read_demands(demands, n_rows)
        self.max_radius = reading.distance_limit("max_radius", max_radius)
        self.max_diameter = reading.distance_limit("max_diameter", max_diameter)
        self.strata = None if strata is None else Strata(strata, n_rows)
        if connectivity is not None:
            self.connectivity = Graph(connectivity, n_rows, self.strata)
        stated = {
            "quota_min": quota_min,
            "quota_max": quota_max,
            "quota_tolerance": quota_tolerance,
        }
        self.classes, self.shares = read_quotas(classes, shares, stated, n_rows, self.strata)
        if any(value is not None for value in preferences.values()):
            self.preferences = Preferences(n_rows, **preferences)
        self.n_clusters = 1
        self.size_min = [0]
        self.size_max: list[int] | None = None
        self._is_checked = True

    def __setattr__(self, name: str, value: object) -> None:
        if self._is_checked:
            raise AttributeError(
                f"a specification cannot change; make a new one with another {name}"
            )
        super().__setattr__(name, value)

    def bounded(
        self,
        n_clusters: int,
        *,
        size_min: Any = 0,
        size_max: Any = None,
        demand_min: Any = None,
        demand_max: Any = None,
        least_size: int = 0,
    ) -> Self:
        """A copy with these bounds in place of any others. No size may be below `least_size`."""
        k = n_clusters
        new = self._with(
            n_clusters=k,
            is_free=False,
            size_min=reading.sizes("size_min", size_min, k, least_size),
            size_max=None
            if size_max is None
            else reading.sizes("size_max", size_max, k, least_size),
        )
        reading.check_sizes(new.size_min, new.size_max or new.largest_sizes, self.n_kept)
        for t, s in self.pinned.items():
            if s >= k:
                checks.whole(checks.entry("pinned", t), s, -1, k - 1)
        if self.preferences:
            self.preferences.check_clusters(k)
        return new._with(demands=bounded_demands(self.demands, demand_min, demand_max, k))

    def freely_bounded(
        self,
        *,
        size_min: Any = 1,
        size_max: Any = None,
        demand_min: Any = None,
        demand_max: Any = None,
    ) -> Self:
        """A copy for any number of clusters that these bounds allow, which are the same for all."""
        bounds = {"size_min": size_min, "size_max": size_max}
        bounds |= {"demand_min": demand_min, "demand_max": demand_max}
        for name, bound in bounds.items():
            for value in bound.values() if isinstance(bound, Mapping) else [bound]:
                if checks.is_sequence(checks.plain(value)):
                    raise InputError.of(
                        "{0} has a value for each cluster, but their number is free; give one "
                        "value, or a number as {n_clusters}",
                        Argument(name),
                    )
        one = self._with(
            n_clusters=1,
            size_min=reading.sizes("size_min", size_min, 1, 1),
            size_max=None if size_max is None else reading.sizes("size_max", size_max, 1, 1),
            demands=bounded_demands(self.demands, demand_min, demand_max, 1),
        )
        infeasibility.refuse(strata.count_proofs(one))
        return self.bounded(strata.cluster_range(one)[-1], **bounds)._with(is_free=True)

    def with_count(self, k: int, *, keeps_minima: bool = True) -> Self:
        """A copy of a free specification for exactly k clusters."""
        demands = [
            demand.bounded(demand.stated_min[0] if keeps_minima else None, demand.stated_max[0], k)
            for demand in self.demands
        ]
        return self._with(
            n_clusters=k,
            is_free=False,
            size_min=[self.size_min[0] * keeps_minima] * k,
            size_max=self.size_max and self.size_max[:1] * k,
            demands=demands,
        )

    @property
    def n_kept(self) -> int:
        """The rows that are not left out."""
        return self.n_rows - self.n_outliers

    @property
    def largest_sizes(self) -> list[int]:
        """UB(s) for a search: `size_max`, or the number of rows where that is less."""
        return [min(x, self.n_rows) for x in self.size_max or [self.n_rows] * self.n_clusters]

    @property
    def _stated(self) -> list[str]:
        """The arguments in use, beyond the bounds on size."""
        stated = {
            "demands": self.demands,
            "demand_min": any(any(demand.stated_min) for demand in self.demands),
            "demand_max": any(min(demand.stated_max).is_finite() for demand in self.demands),
            "must_link": self.must_link,
            "cannot_link": self.cannot_link,
            "pinned": self.pinned,
            "n_outliers": self.n_outliers,
            "max_radius": self.max_radius is not None,
            "max_diameter": self.max_diameter is not None,
            "classes": self.classes,
            "shares": self.shares,
            "strata": self.strata is not None,
            "connectivity": self.connectivity is not None,
        }
        names = [name for name, is_stated in stated.items() if is_stated]
        return names + (self.preferences.stated if self.preferences else [])

    @property
    def bounds_only_sizes(self) -> bool:
        """Is there no need for blocks? Strata need none, and nor does a demand with no bound."""
        others = set(self._stated) - {"demands", "demand_min", "demand_max", "strata"}
        return not others and not any(demand.is_bounded for demand in self.demands)

    def _with(self, **fields: Any) -> Self:
        """A copy with other values for these attributes, which are taken as they are."""
        new = type(self).__new__(type(self))
        vars(new).update(vars(self), **fields)
        return new

    def check_possible(self, blocks: Blocks | None = None) -> None:
        """Raise `InfeasibleError` if we can prove, with no scores, that no partition will do."""
        infeasibility.refuse(strata.proofs(self))
        if self.preferences:
            infeasibility.refuse(self.preferences.proofs(self.n_clusters, self.pinned))
        if not self.bounds_only_sizes:
            # What the most clusters cannot do even without their minima, fewer cannot.
            loosest = self.with_count(self.n_clusters, keeps_minima=False) if self.is_free else self
            infeasibility.check_possible(loosest, blocks or blocks_of(self))

    def violations(self, labels: Sequence[int]) -> list[Violation]:
        """All that `labels` break, but for limits on distance. −1 leaves a row out."""
        return list(violations(self.with_count(max(labels) + 1) if self.is_free else self, labels))

    def loads(self, labels: Sequence[int]) -> list[float]:
        """Each cluster's sum of the first demand: the exact sum, rounded once."""
        for demand in self.demands:
            return [float(demand.as_decimal(load)) for load in demand.loads(labels)]
        return [0.0] * self.n_clusters

    def keywords(self) -> dict[str, Any]:
        """The arguments of `Problem` that state these constraints, in plain values."""
        pinned = [self.pinned.get(t, -1) for t in range(self.n_rows)] if self.pinned else None

        def per_cluster(values: list[Any] | None) -> Any:
            return values[0] if values and self.is_free else values

        stated: dict[str, Any] = {
            "size_min": per_cluster(self.size_min),
            "size_max": per_cluster(self.size_max),
            **quota_keywords(self.classes, self.shares),
            "strata": self.strata and self.strata.labels(),
            **{name: groups or None for name, groups in self._links.items()},
            "pinned": pinned,
            "n_outliers": self.n_outliers or None,
            "max_radius": self.max_radius,
            "max_diameter": self.max_diameter,
            "connectivity": self.connectivity and self.connectivity.pairs(),
            **(self.preferences.keywords() if self.preferences else {}),
        }
        for demand in self.demands:
            for name, values in demand.keywords().items():
                value = values if name == "demands" else per_cluster(values)
                named = {**(stated.get(name) or {}), demand.name: value}
                stated[name] = value if demand.name is None else named
        return {name: value for name, value in stated.items() if value is not None}


class Constraints(Specification):
    """A specification made in one step, from bounds on the size of each cluster."""

    def __init__(
        self,
        n_rows: int,
        size_min: Sequence[int],
        size_max: Sequence[int],
        *,
        demands: Any = None,
        demand_min: Any = None,
        demand_max: Any = None,
        must_link: Any = None,
        cannot_link: Any = None,
        pinned: Any = None,
        n_outliers: int = 0,
    ) -> None:
        links = {"must_link": must_link, "cannot_link": cannot_link, "pinned": pinned}
        super().__init__(n_rows, demands=demands, n_outliers=n_outliers, **links)
        vars(self).update(
            n_clusters=len(size_min),
            size_min=list(map(int, size_min)),
            size_max=list(map(int, size_max)),
            demands=bounded_demands(self.demands, demand_min, demand_max, len(size_min)),
        )

    @property
    def blocks(self) -> Blocks | None:
        """The constraints as the searches take them, if there are any beyond sizes."""
        return None if self.bounds_only_sizes else blocks_of(self)

    @property
    def go_beyond_sizes(self) -> bool:
        return not self.bounds_only_sizes

    def check_found(self, labels: Sequence[int]) -> None:
        """Raise `NoPartitionError` if `labels` break a constraint."""
        refuse_nearest_miss(labels, self.violations(labels))
