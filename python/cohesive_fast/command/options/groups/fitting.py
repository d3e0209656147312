"""The options that only `fit` has."""

from dataclasses import dataclass
from typing import Annotated

from .declaring import CLUSTERS, COLUMNS, OUTPUT, PREFERENCES, REPLANNING, option
from .preferences import Budget
from .writing import Outlines, Report, Tiles

Counts = Annotated[
    str | None,
    option(
        CLUSTERS,
        "--clusters -k",
        "K",
        "How many clusters; 2..10 chooses among those. It tries each with three seeds, and keeps "
        "the highest silhouette. free takes the number with the least sum within clusters, under "
        "--size-min or --demand-min. With --centers and --max-radius, auto opens the fewest "
        "centres found. Default: from --centers, --init, --choices or the bounds; the fewest "
        "under an upper bound, and the most under a lower one.",
    ),
]
OrderBy = Annotated[
    str | None,
    option(
        CLUSTERS,
        "--order-by",
        "COLUMN",
        "Number the clusters by their mean of this column, by their sum if it is the demand, or "
        "by size. -size and -COLUMN are descending. Clusters with pins or bounds of their own "
        "keep their numbers.",
    ),
]
MaxLoss = Annotated[
    str | None,
    option(
        PREFERENCES,
        "--max-loss",
        "SHARE",
        "Meet preferences only as far as the objective stays within this share, such as 5%, of a "
        "fit without them.",
    ),
]
Time = Annotated[
    str | None,
    option(
        COLUMNS,
        "--time",
        "COLUMN",
        "When each row arose, so that a model's alerts are calibrated across periods; or none. "
        "Default: a job log's time of submission.",
    ),
]


@dataclass(frozen=True, kw_only=True)
class Replanning(Budget):
    """The earlier plan, and how far a fit may depart from it."""

    init: Annotated[
        str | None,
        option(
            REPLANNING,
            "--init",
            "COLUMN",
            "Replan from the earlier plan in this column. A row with an empty cell or -1 is new. "
            "Clusters keep their names and numbers; a larger -k opens more, and one closes if its "
            "cells are cleared or it is missing from --centers. The file of a model may stand in "
            "place of the column. With --rounds 0, the fewest rows move.",
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class Deliverables:
    """The files that a fit writes besides its rows."""

    model: Annotated[
        str | None, option(OUTPUT, "--model", "FILE", "Save the model, for classify and rules.")
    ] = None
    centers_only: Annotated[
        bool,
        option(
            OUTPUT,
            "--centers-only",
            "",
            "Keep only the centres in that model, which is then small, and assigns rows but flags "
            "none.",
        ),
    ] = False
    report: Report = None
    tiles: Tiles = None
    outlines: Outlines = None
    publish: Annotated[
        str | None,
        option(
            OUTPUT,
            "--publish",
            "FILE",
            "Write a table to release, in which every row has its set's means and looks like "
            "--size-min rows or more. By default the sets then lose the least information.",
        ),
    ] = None
    publish_columns: Annotated[
        list[str] | None,
        option(OUTPUT, "--publish-columns", "A,B", "Other columns for that table, as they are."),
    ] = None

    @property
    def paths(self) -> dict[str, str | None]:
        return {
            "--model": self.model,
            "--report": self.report,
            "--outlines": self.outlines,
            "--publish": self.publish,
        }
