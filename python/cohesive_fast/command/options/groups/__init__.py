"""The arguments and options that subcommands share.

An option's help is its only description: the manual's reference is made from it. The short help
shows the first sentence alone, so that sentence must stand by itself.
"""

from .bounds import BatchBounds, Count, Demands, Sizes
from .constraints import Constraints, Neighbors
from .declaring import (
    CLUSTERS,
    COLUMNS,
    CONNECTED,
    CONSTRAINTS,
    FILE,
    GROUPS,
    OUTPUT,
    PREFERENCES,
    REPLANNING,
    SCORES,
    SEARCH,
    option,
)
from .fitting import Counts, Deliverables, MaxLoss, OrderBy, Replanning, Time
from .preferences import Budget, Preferences
from .reading import File, Missing, ModelFile, Reading, Selection
from .search import Jobs, Scoring, Search
from .writing import Json, Outlines, Output, Report, Tiles

__all__ = [
    "CLUSTERS",
    "COLUMNS",
    "CONNECTED",
    "CONSTRAINTS",
    "FILE",
    "GROUPS",
    "OUTPUT",
    "PREFERENCES",
    "REPLANNING",
    "SCORES",
    "SEARCH",
    "BatchBounds",
    "Budget",
    "Constraints",
    "Count",
    "Counts",
    "Deliverables",
    "Demands",
    "File",
    "Jobs",
    "Json",
    "MaxLoss",
    "Missing",
    "ModelFile",
    "Neighbors",
    "OrderBy",
    "Outlines",
    "Output",
    "Preferences",
    "Reading",
    "Replanning",
    "Report",
    "Scoring",
    "Search",
    "Selection",
    "Sizes",
    "Tiles",
    "Time",
    "option",
]
