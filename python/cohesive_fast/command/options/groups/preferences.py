"""The options that state what the clusters should do if they can, and those of a replan."""

from dataclasses import dataclass
from typing import Annotated

from .declaring import PREFERENCES, REPLANNING, option


@dataclass(frozen=True, kw_only=True)
class Preferences:
    """They come before the objective, which decides among equals."""

    wishes: Annotated[
        list[str] | None,
        option(
            PREFERENCES,
            "--wishes",
            "A,B,C",
            "Put each row with a row that it names here. A cell may list several names. Names "
            "match whatever their case and spacing.",
        ),
    ] = None
    not_with: Annotated[
        list[str] | None,
        option(
            PREFERENCES,
            "--not-with",
            "COLUMN",
            "Never with the rows that it names here. This is a rule.",
        ),
    ] = None
    choices: Annotated[
        list[str] | None,
        option(
            PREFERENCES,
            "--choices",
            "A,B,C",
            "Each row's ranked choices of cluster. Columns of names in order of preference, or a "
            "column of ranks for each cluster, named after it. The sum of the ranks is minimised, "
            "and a cluster that a row did not rank counts as ten times the worst rank. Rows "
            "without a place go by other columns only under --columns or --alike.",
        ),
    ] = None
    allowed: Annotated[
        str | None,
        option(
            PREFERENCES,
            "--allowed",
            "COLUMN",
            "The clusters that each row may go to, such as Ann;Bob. An empty cell allows all. "
            "This is a rule.",
        ),
    ] = None
    keep_whole: Annotated[
        list[str] | None,
        option(
            PREFERENCES,
            "--keep-whole",
            "COLUMN",
            "Split few counties, or whatever shares a value. Repeatable.",
        ),
    ] = None
    short_borders: Annotated[
        bool,
        option(
            PREFERENCES,
            "--short-borders",
            "",
            "Keep the borders between clusters short: by length for polygons, and otherwise by "
            "the count of neighbours that are parted.",
        ),
    ] = False


@dataclass(frozen=True, kw_only=True)
class Budget:
    """How far a plan may be from the earlier one."""

    max_moved: Annotated[
        str | None,
        option(
            REPLANNING,
            "--max-moved",
            "N",
            "Move at most 30 rows, 10%, or the fewest. New rows are free, and those of a centre "
            "that has left count. Within that, the objective decides. Without it, a move costs "
            "nothing.",
        ),
    ] = None
    moved_by: Annotated[
        str | None,
        option(
            REPLANNING,
            "--moved-by",
            "COLUMN",
            "Count moves in this column, such as revenue, in place of rows. In a fit it implies "
            "--max-moved fewest.",
        ),
    ] = None
