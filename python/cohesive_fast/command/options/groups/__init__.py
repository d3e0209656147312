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
    SCORES,
    SEARCH,
    option,
)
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
    "SCORES",
    "SEARCH",
    "BatchBounds",
    "Constraints",
    "Count",
    "Demands",
    "File",
    "Jobs",
    "Json",
    "Missing",
    "ModelFile",
    "Neighbors",
    "Outlines",
    "Output",
    "Reading",
    "Report",
    "Scoring",
    "Search",
    "Selection",
    "Sizes",
    "Tiles",
    "option",
]
