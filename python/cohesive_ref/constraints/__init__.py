"""What a partition must meet, as both twins read it. Nothing here is part of a search.

reading         checks of the arguments that state constraints
demands         demands and their bounds, as exact decimals
specification   all constraints of a problem, checked once and kept as they were stated
blocks          the form that the searches take: resources, on rows that stay together
connectivity    the graph of neighbouring rows, what it rules out, and a cluster's pieces
infeasibility   proofs that no partition exists
violations      what a given partition breaks
distances       the proofs and violations that need scores, which each twin measures itself
"""

from .blocks import Blocks, Resource, blocks_of
from .connectivity import Graph, most_clusters, pieces
from .demands import Demand, fewest_clusters
from .infeasibility import check_possible
from .specification import Constraints, Specification
from .violations import violations

__all__ = [
    "Blocks",
    "Constraints",
    "Demand",
    "Graph",
    "Resource",
    "Specification",
    "blocks_of",
    "check_possible",
    "fewest_clusters",
    "most_clusters",
    "pieces",
    "violations",
]
