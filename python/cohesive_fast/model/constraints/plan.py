"""Everything that a partition must keep to, once the number of clusters is known."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cohesive_ref.constraints import Constraints

from ..arrays import Floats
from ..space.space import Space
from .bounds import Bounds
from .demands import DemandBounds
from .requirements import Requirements


@dataclass(frozen=True)
class Plan:
    """`demand_bounds` is None exactly when there are no demands."""

    bounds: Bounds
    demand_bounds: DemandBounds | None = None
    requirements: Requirements = field(default_factory=Requirements)

    @property
    def n_clusters(self) -> int:
        return len(self.bounds.lower)

    def keywords(self) -> dict[str, Any]:
        """As the twins' `Problem` and `Constraints` take them."""
        keywords = {"size_min": self.bounds.lower.tolist(), "size_max": self.bounds.upper.tolist()}
        if (demand := self.demand_bounds) is not None:
            if demand.lower.any():
                keywords["demand_min"] = demand.lower.tolist()
            if np.isfinite(demand.upper).any():
                keywords["demand_max"] = demand.upper.tolist()
        return keywords | self.requirements.keywords()

    def constraints(self, n_rows: int) -> Constraints:
        return Constraints(n_rows, **self.keywords())

    def shrunk(self, n_rows: int, n_sampled: int) -> "Plan":
        """For a sample, which is only ever taken under size bounds alone."""
        return self if n_sampled == n_rows else Plan(self.bounds.shrunk(n_rows, n_sampled))

    def problem_arguments(
        self, data: Floats, space: Space, alpha: tuple[float, float], objective: str
    ) -> dict[str, Any]:
        """The keywords of either twin's `Problem`, for embedded rows."""
        return {
            "data": data,
            "n_clusters": self.n_clusters,
            **self.keywords(),
            "metric": space.metric,
            "alpha": space.embedded_alpha(alpha),
            "objective": objective,
        }
