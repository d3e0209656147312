"""The arguments and options that subcommands share."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import typer


def option(heading: str, flags: str, metavar: str, description: str) -> Any:
    return typer.Option(*flags.split(), metavar=metavar, help=description, rich_help_panel=heading)


FILE = "Reading the file"
COLUMNS = "Columns"
CLUSTERS = "Clusters"
CONSTRAINTS = "Demands and other constraints"
CONNECTED = "Connected clusters"
GROUPS = "Quotas, strata and alike groups"
SCORES = "Distances and objective"
SEARCH = "Search"
OUTPUT = "Output"

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="CSV, TSV, xlsx, Parquet, GeoJSON, GeoPackage, shapefile or KML; - is standard input.",
    ),
]
ModelFile = Annotated[str, typer.Argument(metavar="MODEL", help="A file from fit --model.")]
Json = Annotated[bool, option(OUTPUT, "--json", "", "Print the result as JSON, for scripts.")]
Report = Annotated[
    str | None, option(OUTPUT, "--report", "FILE.html", "Write a report with plots.")
]
Tiles = Annotated[
    str | None,
    option(OUTPUT, "--tiles", "osm|URL", "Streets on its map. Tells their server where you look."),
]
Outlines = Annotated[
    str | None,
    option(OUTPUT, "--outlines", "FILE", "Write the clusters' outlines, in a map format."),
]
Count = Annotated[
    int | None, option(CLUSTERS, "--clusters -k", "K", "How many. Default: from the bounds.")
]
Jobs = Annotated[
    int | None, option(SEARCH, "--jobs -j", "N", "Threads; all cores by default. Same result.")
]
Missing = Annotated[
    Literal["auto", "available", "zero", "median", "drop", "error"],
    option(
        COLUMNS,
        "--missing",
        "HOW",
        "For empty cells: available (go by the other cells), zero, median, drop (the row) or "
        "error. auto is available if they are few.",
    ),
]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What to do where a file could be read in more than one way."""

    sheet: Annotated[
        str | None, option(FILE, "--sheet", "NAME", "A workbook's sheet, by name or number.")
    ] = None
    layer: Annotated[
        str | None, option(FILE, "--layer", "NAME", "A map file's layer, by name or number.")
    ] = None
    crs: Annotated[
        str | None,
        option(FILE, "--crs", "CODE", "A map file's coordinate system: EPSG:27700, or plane."),
    ] = None
    header_row: Annotated[
        int | None, option(FILE, "--header-row", "N", "The row that holds the column names.")
    ] = None
    no_header: Annotated[bool, option(FILE, "--no-header", "", "The first row is data.")] = False
    names: Annotated[
        str | None, option(FILE, "--names", "A,B", "Column names, for a file without a header.")
    ] = None
    skip_rows: Annotated[
        list[str] | None, option(FILE, "--skip-rows", "N,N..N", "Rows that are not data.")
    ] = None
    keep_totals: Annotated[
        bool, option(FILE, "--keep-totals", "", "Keep a row that looks like totals.")
    ] = False
    separator: Annotated[
        str | None, option(FILE, "--separator", "CHAR", "One character, tab or space.")
    ] = None
    decimal: Annotated[
        Literal["point", "comma", ".", ","] | None,
        option(FILE, "--decimal", "MARK", "The decimal mark: point or comma."),
    ] = None
    encoding: Annotated[
        str | None, option(FILE, "--encoding", "NAME", "Such as utf-8 or cp1252.")
    ] = None
    na: Annotated[
        list[str] | None, option(FILE, "--na", "TEXT", "Text that means empty. Repeatable.")
    ] = None


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which columns are features."""

    columns: Annotated[
        list[str] | None,
        option(COLUMNS, "--columns", "A,B", "Use only these. Default: all measurements."),
    ] = None
    ignore: Annotated[list[str] | None, option(COLUMNS, "--ignore", "A,B", "Leave these out.")] = (
        None
    )
    categories: Annotated[
        list[str] | None,
        option(COLUMNS, "--categories", "A,B", "Also use these, as values that match or differ."),
    ] = None
    coordinates: Annotated[
        str | None,
        option(COLUMNS, "--coordinates", "LAT,LON", "A place, in degrees. Usual names are found."),
    ] = None
    no_coordinates: Annotated[
        bool, option(COLUMNS, "--no-coordinates", "", "Read no columns as a place.")
    ] = False
    id: Annotated[
        str | None,
        option(COLUMNS, "--id", "COLUMN", "How --distances and --neighbors name rows."),
    ] = None
    missing: Missing = "auto"


@dataclass(frozen=True, kw_only=True)
class Sizes:
    """The bounds on the clusters' sizes."""

    size_min: Annotated[
        str | None,
        option(CLUSTERS, "--size-min", "N", "Fewest rows: 100, 10%, or one per cluster: 50,200."),
    ] = None
    size_max: Annotated[
        str | None, option(CLUSTERS, "--size-max", "N", "Most rows, in the same forms.")
    ] = None
    equal: Annotated[bool, option(CLUSTERS, "--equal", "", "Sizes differ by at most one.")] = False
    group_size: Annotated[
        str | None,
        option(CLUSTERS, "--group-size", "N", "Rows per cluster, 4 or 3..5; needs no -k."),
    ] = None


@dataclass(frozen=True, kw_only=True)
class Demands:
    """The bounds on what each cluster's rows add up to."""

    demand: Annotated[
        list[str] | None,
        option(
            CONSTRAINTS, "--demand", "COLUMN", "Each row's parcels, people or revenue. Repeatable."
        ),
    ] = None
    demand_min: Annotated[
        list[str] | None,
        option(
            CONSTRAINTS,
            "--demand-min",
            "X",
            "Least sum: 500, 10%, or one per cluster: 80,120. For several demands, repeat it in "
            "their order, or name one: clients=500.",
        ),
    ] = None
    demand_max: Annotated[
        list[str] | None,
        option(CONSTRAINTS, "--demand-max", "X", "Greatest sum, in the same forms: the capacity."),
    ] = None
    demand_tolerance: Annotated[
        list[str] | None,
        option(
            CONSTRAINTS,
            "--demand-tolerance",
            "SHARE",
            "Each sum this near the mean. A fit takes 5% if nothing else bounds them.",
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class BatchBounds(Demands):
    """How much of a batch each cluster takes."""

    size_min: Annotated[
        str | None,
        option(
            CONSTRAINTS, "--size-min", "N", "Fewest rows: 100, 10%, or one per cluster: 50,200."
        ),
    ] = None
    size_max: Annotated[
        str | None, option(CONSTRAINTS, "--size-max", "N", "Most rows, in the same forms.")
    ] = None
    count_fitted: Annotated[
        bool,
        option(CONSTRAINTS, "--count-fitted", "", "Bounds also count what the clusters hold."),
    ] = False
    row_weights: Annotated[
        str | None,
        option(
            CONSTRAINTS,
            "--row-weights",
            "COLUMN",
            "Each row's weight under bounds, or none. Default: as in the fit.",
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class Neighbors:
    """Which rows are neighbours, if each cluster is to be in one piece."""

    connected: Annotated[
        bool, option(CONNECTED, "--connected", "", "Keep each cluster of places in one piece.")
    ] = False
    no_connected: Annotated[
        bool, option(CONNECTED, "--no-connected", "", "Let a cluster of polygons be in pieces.")
    ] = False
    neighbors: Annotated[
        str | None,
        option(CONNECTED, "--neighbors", "FILE", "The neighbours: lines of two ids, or GAL."),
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
class Constraints(Neighbors, Demands):
    """The constraints besides the sizes."""

    together: Annotated[
        list[str] | None,
        option(CONSTRAINTS, "--together", "COLUMN", "Rows that share a value share a cluster."),
    ] = None
    apart: Annotated[
        list[str] | None,
        option(CONSTRAINTS, "--apart", "COLUMN", "Rows that share a value never do."),
    ] = None
    pairs: Annotated[
        str | None,
        option(
            CONSTRAINTS, "--pairs", "FILE", "Lines of first,second,kind; kind is must or cannot."
        ),
    ] = None
    pairs_by: Annotated[
        str | None,
        option(
            CONSTRAINTS,
            "--pairs-by",
            "HOW",
            "How pairs name rows: by a column, from-0, from-1, or row as in a spreadsheet.",
        ),
    ] = None
    pinned: Annotated[
        str | None,
        option(CONSTRAINTS, "--pinned", "COLUMN", "Each row's given cluster; empty where free."),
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
        option(CONSTRAINTS, "--outliers", "N", "Rows to leave out, as cluster -1: 10 or 2%."),
    ] = None
    centers: Annotated[
        str | None,
        option(
            CONSTRAINTS,
            "--centers --centres",
            "FILE",
            "Fixed centres, such as depots; or a column that names the rows that are centres. "
            "A bound may name a column of the file: --demand-max capacity.",
        ),
    ] = None
    max_radius: Annotated[
        str | None,
        option(CONSTRAINTS, "--max-radius", "DISTANCE", "From a row to its centre: 50km or 30mi."),
    ] = None
    max_diameter: Annotated[
        str | None,
        option(CONSTRAINTS, "--max-diameter", "DISTANCE", "Between any two rows of a cluster."),
    ] = None
    alike: Annotated[
        bool,
        option(GROUPS, "--alike", "", "Make groups that are like each other, each of them mixed."),
    ] = False
    quota: Annotated[
        list[str] | None,
        option(
            GROUPS, "--quota", "COLUMN", "Each cluster has its share of each class. Repeatable."
        ),
    ] = None
    quota_tolerance: Annotated[
        list[str] | None,
        option(
            GROUPS,
            "--quota-tolerance",
            "SHARE",
            "How far from that share: at 10%, a class of 30% has 27% to 33%.",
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
        list[str] | None, option(GROUPS, "--quota-max", "QUOTA", "Most, in the same forms.")
    ] = None
    strata: Annotated[
        list[str] | None,
        option(GROUPS, "--strata", "COLUMN", "No cluster mixes two of its values. Repeatable."),
    ] = None


@dataclass(frozen=True, kw_only=True)
class Scoring:
    """The distances between rows, and the objective."""

    scale: Annotated[
        Literal["auto", "standard", "minmax", "log", "none"],
        option(SCORES, "--scale", "HOW", "auto, standard, minmax, log or none."),
    ] = "auto"
    metric: Annotated[
        Literal["euclidean", "manhattan", "sqeuclidean", "cosine", "precomputed"] | None,
        option(
            SCORES,
            "--metric",
            "NAME",
            "euclidean (the default), manhattan, sqeuclidean, cosine, or precomputed for a "
            "distance matrix. A labelled matrix is recognised. Places alone under a demand "
            "default to sqeuclidean.",
        ),
    ] = None
    distances: Annotated[
        str | None,
        option(SCORES, "--distances", "FILE", "Lines of origin,destination,cost, such as minutes."),
    ] = None
    cost: Annotated[
        str | None, option(SCORES, "--cost", "COLUMN", "The cost, if --distances has several.")
    ] = None
    weights: Annotated[
        str | None, option(SCORES, "--weights", "A=2,B=1", "Columns' weights; the rest weigh 1.")
    ] = None
    row_weights: Annotated[
        str | None,
        option(
            SCORES,
            "--row-weights",
            "COLUMN",
            "Each row's weight in the objective, or none. Default: for places alone, the demand.",
        ),
    ] = None
    objective: Annotated[
        Literal["pooled", "paper"] | None,
        option(SCORES, "--objective", "NAME", "pooled (the default), or paper for tight bounds."),
    ] = None
    alpha: Annotated[
        str | None,
        option(
            SCORES,
            "--alpha",
            "A1,A2",
            "Weights of the distances' mean and variance. Default: 0.4,0.6; for places alone 1,0.",
        ),
    ] = None
    no_normalize_scores: Annotated[
        bool, option(SCORES, "--no-normalize-scores", "", "Apply alpha to the raw distances.")
    ] = False


@dataclass(frozen=True, kw_only=True)
class Search:
    """The search method and its effort."""

    seed: Annotated[int, option(SEARCH, "--seed", "N", "The same seed gives the same result.")] = 0
    method: Annotated[
        Literal["auto", "iterated", "regional", "tabu"] | None,
        option(
            SEARCH,
            "--method",
            "NAME",
            "auto (the default), iterated, regional, or the paper's tabu.",
        ),
    ] = None
    paper: Annotated[
        bool, option(SEARCH, "--paper", "", "Short for --method tabu --objective paper.")
    ] = False
    time_limit: Annotated[
        float | None, option(SEARCH, "--time-limit", "SECONDS", "Search for this long.")
    ] = None
    rounds: Annotated[
        int | None, option(SEARCH, "--rounds", "N", "The effort; by default set by the size.")
    ] = None
    sample_size: Annotated[
        str | None,
        option(SEARCH, "--sample-size", "N", "Search at most N rows (or all), then assign all."),
    ] = None
    engine: Annotated[
        Literal["fast", "ref"],
        option(SEARCH, "--engine", "NAME", "fast, or ref: pure Python, same labels."),
    ] = "fast"
    jobs: Jobs = None
    verbose: Annotated[bool, option(SEARCH, "--verbose -v", "", "Log the search.")] = False


@dataclass(frozen=True, kw_only=True)
class Output:
    """Where the rows go, and how."""

    path: Annotated[
        str | None,
        option(OUTPUT, "--output -o", "OUT", "Write the rows and results; - is standard output."),
    ] = None
    form: Annotated[
        Literal["csv", "tsv", "xlsx", "parquet", "geojson", "gpkg", "shp", "zip", "kml", "kmz"]
        | None,
        option(
            OUTPUT,
            "--output-format",
            "NAME",
            "csv, tsv, xlsx, parquet, geojson, gpkg, shp, zip or kml; else by OUT's name.",
        ),
    ] = None
    verbatim: Annotated[
        bool, option(OUTPUT, "--verbatim", "", "Do not guard formula-like text in CSV.")
    ] = False
    json: Json = False
