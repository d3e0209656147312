"""The arguments and options that subcommands share."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import typer


def option(heading: str, flags: str, metavar: str, description: str) -> Any:
    return typer.Option(*flags.split(), metavar=metavar, help=description, rich_help_panel=heading)


FILE = "Reading the file"
COLUMNS = "Columns"
CLUSTERS = "Clusters"
SCORES = "Scores"
SEARCH = "Search"
OUTPUT = "Output"

File = Annotated[
    str, typer.Argument(metavar="FILE", help="CSV, TSV, xlsx or Parquet; - is standard input.")
]
ModelFile = Annotated[str, typer.Argument(metavar="MODEL", help="A file from fit --model.")]
Json = Annotated[bool, option(OUTPUT, "--json", "", "Print the result as JSON, for scripts.")]
Jobs = Annotated[
    int | None, option(SEARCH, "--jobs -j", "N", "Threads; all cores by default. Same result.")
]
Missing = Annotated[
    Literal["error", "drop", "median"],
    option(COLUMNS, "--missing", "HOW", "For empty cells: error, drop (the row) or median."),
]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What to do where a file could be read in more than one way."""

    sheet: Annotated[
        str | None, option(FILE, "--sheet", "NAME", "A workbook's sheet, by name or number.")
    ] = None
    header_row: Annotated[
        int | None, option(FILE, "--header-row", "N", "The row that holds the column names.")
    ] = None
    no_header: Annotated[bool, option(FILE, "--no-header", "", "The first row is data.")] = False
    skip_rows: Annotated[
        str | None, option(FILE, "--skip-rows", "N,N..N", "Rows that are not data.")
    ] = None
    keep_totals: Annotated[
        bool, option(FILE, "--keep-totals", "", "The last row is data, not totals.")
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
    missing: Missing = "error"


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


@dataclass(frozen=True, kw_only=True)
class Scoring:
    """What makes a partition good."""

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
            "distance matrix. A labelled matrix is recognised.",
        ),
    ] = None
    weights: Annotated[
        str | None, option(SCORES, "--weights", "A=2,B=1", "Columns' weights; the rest weigh 1.")
    ] = None
    objective: Annotated[
        Literal["pooled", "paper"] | None,
        option(SCORES, "--objective", "NAME", "pooled (the default), or paper for tight bounds."),
    ] = None
    alpha: Annotated[
        str, option(SCORES, "--alpha", "A1,A2", "Weights of the scores' mean and variance.")
    ] = "0.4,0.6"
    no_normalize_scores: Annotated[
        bool, option(SCORES, "--no-normalize-scores", "", "Apply alpha to the raw scores.")
    ] = False


@dataclass(frozen=True, kw_only=True)
class Search:
    """How a partition is looked for."""

    seed: Annotated[int, option(SEARCH, "--seed", "N", "The same seed gives the same result.")] = 0
    method: Annotated[
        Literal["iterated", "tabu"] | None,
        option(SEARCH, "--method", "NAME", "iterated (the default), or the paper's tabu."),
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
        Literal["csv", "tsv", "xlsx", "parquet"] | None,
        option(OUTPUT, "--output-format", "NAME", "csv, tsv, xlsx or parquet; else by OUT's name."),
    ] = None
    verbatim: Annotated[
        bool, option(OUTPUT, "--verbatim", "", "Do not guard formula-like text in CSV.")
    ] = False
    json: Json = False
