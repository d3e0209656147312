"""What a partition must meet, as both twins read it. Nothing here is part of a search.

reading         checks of the arguments that state constraints
demands         demands and their bounds, as exact decimals
classes         columns of labels, and the quotas that are stated on their classes
shares          quotas that count people instead of rows
specification   all constraints of a problem, checked once and kept as they were stated
blocks          the form that the searches take: resources, on rows that stay together
connectivity    the graph of neighbouring rows, what it rules out, and a cluster's pieces
quotas          the same form for quotas, with their proofs and violations
leeway          how many rows each stratum can leave out
strata          how many clusters each stratum can have, and a first way to share them out
recolouring     exchanges that mend the quotas of a search's nearest miss
infeasibility   proofs that no partition exists
violations      what a given partition breaks
distances       the proofs and violations that need scores, which each twin measures itself
"""

from .blocks import Blocks, Resource, blocks_of
from .classes import ClassColumn, Quota, Strata
from .connectivity import Graph, most_clusters, pieces
from .demands import Demand, fewest_clusters
from .infeasibility import check_possible
from .shares import Share
from .specification import Constraints, Specification
from .strata import Allocation, cluster_range
from .violations import violations

__all__ = [
    "Allocation",
    "Blocks",
    "ClassColumn",
    "Constraints",
    "Demand",
    "Graph",
    "Quota",
    "Resource",
    "Share",
    "Specification",
    "Strata",
    "blocks_of",
    "check_possible",
    "cluster_range",
    "fewest_clusters",
    "most_clusters",
    "pieces",
    "violations",
]
