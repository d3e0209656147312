"""Sum up more clusters than anyone would read: how they are spread, and which stand out."""

from dataclasses import dataclass

import numpy as np

from cohesive_fast.model import Clusterer
from cohesive_fast.model.arrays import Numbers

# Up to this many clusters get a number on the picture, a bar and a line of the heat map each.
DETAILED_CLUSTERS = 60
# Up to this many get a line of each table.
LISTED_CLUSTERS = 100
PER_END = 3
QUANTILES = {
    "lowest": 0,
    "5%": 0.05,
    "25%": 0.25,
    "median": 0.5,
    "75%": 0.75,
    "95%": 0.95,
    "highest": 1,
}


@dataclass(frozen=True)
class Measure:
    """A figure that every cluster has, and the words for the clusters at its two ends."""

    name: str
    values: Numbers
    ends: tuple[str, str]

    @property
    def quantiles(self) -> Numbers:
        # Values that clusters really have, so that a size stays whole.
        return np.quantile(self.values, list(QUANTILES.values()), method="inverted_cdf")


def measures(model: Clusterer) -> list[Measure]:
    found = [Measure("rows", model.cluster_sizes_, ("fewest rows", "most rows"))]
    if model.cluster_demands_ is not None:
        found.append(Measure("demand", model.cluster_demands_, ("least demand", "most demand")))
        upper = model.demand_max_
        if upper is not None and np.inf > upper.max() > upper.min() > 0:
            shares = 100 * model.cluster_demands_ / upper
            found.append(Measure("demand, % of its upper bound", shares, ("emptiest", "fullest")))
    if model.cluster_spreads_km_ is not None:
        found.append(Measure("spread, km", model.cluster_spreads_km_, ("narrowest", "widest")))
    found.append(Measure("FV", model.cluster_fv_, ("tightest", "loosest")))
    return [*found, Measure("VAR", model.cluster_var_, ("", "least uniform"))]


def listed_clusters(model: Clusterer) -> dict[int, list[str]]:
    """The clusters that the tables list: all, or else the extreme ones, with what makes them so."""
    if len(model.cluster_sizes_) <= LISTED_CLUSTERS:
        return {cluster: [] for cluster in range(len(model.cluster_sizes_))}
    listed: dict[int, list[str]] = {}
    for measure in measures(model):
        median = np.median(measure.values)
        for word, sign in zip(measure.ends, (1, -1), strict=True):
            ranked = np.argsort(sign * measure.values, kind="stable")
            for cluster in ranked[:PER_END].tolist():
                if word and measure.values[cluster] != median:
                    listed.setdefault(cluster, []).append(word)
    return listed or {0: ["as all others"]}
