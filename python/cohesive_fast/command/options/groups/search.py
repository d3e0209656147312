"""The options that set the objective, and the search for its best value."""

from dataclasses import dataclass
from typing import Annotated, Literal

from .declaring import SCORES, SEARCH, option

Jobs = Annotated[
    int | None,
    option(SEARCH, "--jobs -j", "N", "Threads; all cores by default. The result is the same."),
]


@dataclass(frozen=True, kw_only=True)
class Scoring:
    """The distances between rows, and the objective."""

    scale: Annotated[
        Literal["auto", "standard", "minmax", "log", "none"],
        option(SCORES, "--scale", "HOW", "auto (the default), standard, minmax, log or none."),
    ] = "auto"
    metric: Annotated[
        Literal["euclidean", "manhattan", "sqeuclidean", "cosine", "precomputed"] | None,
        option(
            SCORES,
            "--metric",
            "NAME",
            "euclidean (the default), manhattan, sqeuclidean, cosine, or precomputed for a "
            "distance matrix. A labelled matrix is recognised. The default is sqeuclidean for "
            "connected clusters, alike groups, vectors, and places alone under a demand.",
        ),
    ] = None
    distances: Annotated[
        str | None,
        option(
            SCORES,
            "--distances",
            "FILE",
            "Travel times in place of the columns: lines of origin,destination,cost, a matrix, a "
            "routing layer, or OSRM's JSON. With --centers, those from the rows to the centres "
            "are enough, and a row cannot go to a centre without one.",
        ),
    ] = None
    ends: Annotated[
        str | None,
        option(
            SCORES,
            "--ends",
            "FROM,TO",
            "The columns of ids in --distances, --neighbors or --pairs, if their names do not "
            "tell.",
        ),
    ] = None
    cost: Annotated[
        str | None, option(SCORES, "--cost", "COLUMN", "The cost, if --distances has several.")
    ] = None
    weights: Annotated[
        str | None,
        option(
            SCORES,
            "--weights",
            "A=2,B=1",
            "Columns' weights, applied after scaling; the rest weigh 1. Either column of a place "
            "gives its weight.",
        ),
    ] = None
    row_weights: Annotated[
        str | None,
        option(
            SCORES,
            "--row-weights",
            "COLUMN",
            "Each row's weight in the objective, or none. Bounds still count rows and demands. "
            "Default: for places alone, the demand.",
        ),
    ] = None
    objective: Annotated[
        Literal["pooled", "paper"] | None,
        option(
            SCORES,
            "--objective",
            "NAME",
            "pooled (the default), or paper, which needs tight bounds.",
        ),
    ] = None
    alpha: Annotated[
        str | None,
        option(
            SCORES,
            "--alpha",
            "A1,A2",
            "Weights of the mean and the variance of a cluster's distances. Default: 0.4,0.6; but "
            "1,0 for places alone, for alike groups, and if a far row scatters a cluster.",
        ),
    ] = None
    no_normalize_scores: Annotated[
        bool,
        option(
            SCORES,
            "--no-normalize-scores",
            "",
            "Apply alpha to the distances as they are, not scaled to unit root mean square.",
        ),
    ] = False


@dataclass(frozen=True, kw_only=True)
class Search:
    """The search method and its effort."""

    seed: Annotated[
        int, option(SEARCH, "--seed", "N", "The same seed gives the same result. Default: 0.")
    ] = 0
    method: Annotated[
        Literal["auto", "iterated", "regional", "quantized", "tabu"] | None,
        option(
            SEARCH,
            "--method",
            "NAME",
            "auto (the default), iterated, regional, quantized for wide rows, or the paper's tabu.",
        ),
    ] = None
    paper: Annotated[
        bool, option(SEARCH, "--paper", "", "Short for --method tabu --objective paper.")
    ] = False
    time_limit: Annotated[
        float | None,
        option(
            SEARCH,
            "--time-limit",
            "SECONDS",
            "Search for this long. A range of k shares the time among its fits; reading and "
            "writing come on top.",
        ),
    ] = None
    rounds: Annotated[
        int | None,
        option(
            SEARCH,
            "--rounds",
            "N",
            "The effort, in rounds, passes or outer loops. Default: by the size.",
        ),
    ] = None
    sample_size: Annotated[
        str | None,
        option(
            SEARCH,
            "--sample-size",
            "N",
            "Search at most N rows (or all), then assign every row under the bounds. Default: "
            "25000. The search by regions, and any under constraints, takes all rows.",
        ),
    ] = None
    engine: Annotated[
        Literal["fast", "ref"],
        option(
            SEARCH,
            "--engine",
            "NAME",
            "fast, or ref: the pure-Python reference, which gives the same labels far more slowly.",
        ),
    ] = "fast"
    jobs: Jobs = None
    verbose: Annotated[
        bool, option(SEARCH, "--verbose -v", "", "Log the search on standard error.")
    ] = False
