"""The options that state constraints other than bounds."""

from dataclasses import dataclass
from typing import Annotated

from .bounds import Demands
from .declaring import CONNECTED, CONSTRAINTS, GROUPS, option
from .preferences import Preferences


@dataclass(frozen=True, kw_only=True)
class Neighbors:
    """Which rows are neighbours, if each cluster is to be in one piece."""

    connected: Annotated[
        bool,
        option(
            CONNECTED,
            "--connected",
            "",
            "Keep each cluster in one piece. Points are neighbours if a triangulation joins them. "
            "For polygons this is the default.",
        ),
    ] = False
    no_connected: Annotated[
        bool, option(CONNECTED, "--no-connected", "", "Let a cluster of polygons be in pieces.")
    ] = False
    neighbors: Annotated[
        str | None,
        option(
            CONNECTED,
            "--neighbors",
            "FILE",
            "Keep each cluster in one piece through these neighbours: lines of ids, a 0/1 matrix, "
            "or GAL.",
        ),
    ] = None
    corners: Annotated[
        bool, option(CONNECTED, "--corners", "", "Polygons that meet at a point are neighbours.")
    ] = False
    max_gap: Annotated[
        float | None,
        option(CONNECTED, "--max-gap", "METRES", "The widest gap between neighbouring polygons."),
    ] = None
    join_islands: Annotated[
        bool, option(CONNECTED, "--join-islands", "", "Link each island to its nearest neighbour.")
    ] = False


@dataclass(frozen=True, kw_only=True)
class Constraints(Preferences, Neighbors, Demands):
    """The rules besides the sizes, and the preferences."""

    together: Annotated[
        list[str] | None,
        option(
            CONSTRAINTS,
            "--together",
            "COLUMN",
            "Rows that share a value share a cluster. An empty cell binds nothing. Repeatable.",
        ),
    ] = None
    apart: Annotated[
        list[str] | None,
        option(CONSTRAINTS, "--apart", "COLUMN", "Rows that share a value never do. Repeatable."),
    ] = None
    pairs: Annotated[
        str | None,
        option(
            CONSTRAINTS,
            "--pairs",
            "FILE",
            "Lines of first,second,kind. The kinds must and cannot are rules; prefer and avoid "
            "are preferences, and take a weight in a fourth column. A list of edges with weights "
            "is all prefer.",
        ),
    ] = None
    pairs_by: Annotated[
        str | None,
        option(
            CONSTRAINTS,
            "--pairs-by",
            "HOW",
            "How pairs name rows: by a column, from-0, from-1, or row as in a spreadsheet. "
            "Without it, a note says which was taken.",
        ),
    ] = None
    pinned: Annotated[
        str | None,
        option(
            CONSTRAINTS,
            "--pinned",
            "COLUMN",
            "Each row's given cluster; empty or -1 where it is free. Numbers from 0 to k-1 are "
            "the clusters' own, and other values name them.",
        ),
    ] = None
    no_swap_clusters: Annotated[
        bool,
        option(
            CONSTRAINTS,
            "--no-swap-clusters",
            "",
            "With --pinned, never exchange all free rows of two clusters, as in version 0.2.",
        ),
    ] = False
    outliers: Annotated[
        str | None,
        option(
            CONSTRAINTS,
            "--outliers",
            "N",
            "Rows to leave out, as cluster -1: 10 or 2%. Those of strata that are too small for a "
            "cluster go first. Bounds count the rest.",
        ),
    ] = None
    centers: Annotated[
        str | None,
        option(
            CONSTRAINTS,
            "--centers --centres",
            "FILE",
            "Fixed centres, such as depots. A file with their names and the clustered columns, or "
            "a column that names the rows that are centres. A bound may name a column of the "
            "file: --demand-max capacity, or '105% of capacity'. A connected cluster holds its "
            "own centre.",
        ),
    ] = None
    equal_use: Annotated[
        list[str] | None,
        option(
            CONSTRAINTS,
            "--equal-use",
            "COLUMN",
            "Fill each centre to the same share of this column of their file, such as its seats. "
            "With --demand, the tolerance lies about that share; for several demands, repeat it "
            "as a bound.",
        ),
    ] = None
    max_radius: Annotated[
        str | None,
        option(
            CONSTRAINTS,
            "--max-radius",
            "DISTANCE",
            "From a row to its fixed centre: 50km, 800m or 30mi. A plain number is in km for "
            "places, and else in the file's unit.",
        ),
    ] = None
    max_diameter: Annotated[
        str | None,
        option(
            CONSTRAINTS,
            "--max-diameter",
            "DISTANCE",
            "Between any two rows of a cluster, in the same forms.",
        ),
    ] = None
    alike: Annotated[
        bool,
        option(
            GROUPS,
            "--alike",
            "",
            "Make groups that are like each other. Each is mixed, and the sizes are equal unless "
            "they are bounded.",
        ),
    ] = False
    quota: Annotated[
        list[str] | None,
        option(
            GROUPS,
            "--quota",
            "COLUMN",
            "Each cluster has its share of each class. Where a row holds many people, name two "
            "columns of counts, as in low_income/pupils; that share keeps within 10% unless it "
            "has a bound. Repeatable.",
        ),
    ] = None
    quota_tolerance: Annotated[
        list[str] | None,
        option(
            GROUPS,
            "--quota-tolerance",
            "SHARE",
            "How far from that share: at 10%, a class of 30% has 27% to 33%. site=10% is for one "
            "column.",
        ),
    ] = None
    quota_min: Annotated[
        list[str] | None,
        option(
            GROUPS,
            "--quota-min",
            "QUOTA",
            "Fewest of a class, in place of its share: gender:F=2, gender:F=30%, or site=1 for "
            "every site. Repeatable.",
        ),
    ] = None
    quota_max: Annotated[
        list[str] | None,
        option(
            GROUPS, "--quota-max", "QUOTA", "Most, in the same forms, or low_income/pupils=40%."
        ),
    ] = None
    strata: Annotated[
        list[str] | None,
        option(GROUPS, "--strata", "COLUMN", "No cluster mixes two of its values. Repeatable."),
    ] = None
