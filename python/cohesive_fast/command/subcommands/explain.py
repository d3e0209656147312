"""`cohesive explain`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cohesive_fast.command.options import groups
from cohesive_fast.command.options.groups import CLUSTERS, SCORES, SEARCH, option

if TYPE_CHECKING:
    from cohesive_fast.command.inputs.loading import Dataset

_MOST_ROWS = 30


@dataclass(frozen=True, kw_only=True)
class PaperScoring(groups.Scoring):
    objective: Annotated[
        Literal["pooled", "paper"] | None,
        option(SCORES, "--objective", "NAME", "paper or pooled."),
    ] = "paper"


def explain(
    file: groups.File,
    k: Annotated[int, option(CLUSTERS, "--clusters -k", "K", "How many.")],
    sizes: groups.Sizes,
    selection: groups.Selection,
    scoring: PaperScoring,
    reading: groups.Reading,
    seed: Annotated[int, option(SEARCH, "--seed", "N", "The same seed tells the same story.")] = 0,
    rounds: Annotated[int, option(SEARCH, "--rounds", "N", "Outer loops: loopLimit.")] = 2,
    patience: Annotated[
        int, option(SEARCH, "--patience", "N", "Steps from a new best to the end of a loop.")
    ] = 4,
    no_elite: Annotated[
        bool, option(SEARCH, "--no-elite", "", "Examine every move, with no candidate list.")
    ] = False,
    sample_size: Annotated[
        str | None,
        option(SEARCH, "--sample-size", "N", f"At most N rows, or all. Default: {_MOST_ROWS}."),
    ] = None,
) -> None:
    """Narrate the paper's tabu search, step by step.

    Unless --size-min says otherwise, clusters get at least 2 rows where there are enough.

    \b
    Examples:
      cohesive explain dozen.csv -k 3 --size-min 3 --size-max 5
      cohesive explain dozen.csv -k 3 --scale none --no-normalize-scores
    """
    from cohesive_fast.command import terminal
    from cohesive_fast.command.inputs import excerpt, loading
    from cohesive_fast.command.options import parameters
    from cohesive_fast.teaching import narration, watching
    from cohesive_ref import Problem, checks
    from cohesive_ref.moves import Solution
    from cohesive_ref.rng import Rng

    limits = checks.unsigned("--rounds", rounds), checks.unsigned("--patience", patience)
    notes = terminal.Notes()
    dataset = loading.load_dataset(file, reading, selection, scoring.metric, notes)
    chosen = parameters.size_parameters(sizes) | parameters.scoring_parameters(scoring, dataset)
    with parameters.in_command_terms(dataset, notes):
        size = excerpt.excerpt_size(dataset, k, sample_size, _MOST_ROWS)
        part = excerpt.take_excerpt(dataset, chosen | {"n_clusters": k}, size, seed, notes)
    with part.in_command_terms(dataset, notes):
        arguments = part.arguments
        problem = Problem(**arguments if chosen["size_min"] is not None else _with_pairs(arguments))

    narrator = narration.Narrator(problem, _names(dataset, part.rows), terminal.Screen())
    narrator.screen.line(_setting(dataset, scoring, len(part.rows), k))
    narrator.scores()
    built = watching.watch_construction(problem)
    narrator.construction(built)
    search = watching.WatchedSearch(Solution(problem, built.labels), narrator.loop)
    search.run(Rng(seed), *limits, elite=not no_elite)
    narrator.heading("The best partition found")
    narrator.partition(search.best_labels)


def _with_pairs(arguments: dict[str, Any]) -> dict[str, Any]:
    """Lower bounds of 2 where they fit (ruling 3), since (2.10) prices a single element at 0."""
    pairs = [min(2, upper) for upper in arguments["size_max"]]
    return arguments | {"size_min": pairs} if sum(pairs) <= len(arguments["data"]) else arguments


def _names(dataset: "Dataset", rows: list[int]) -> list[str]:
    """The first column's names if they tell the rows apart, and else the rows' numbers."""
    names = dataset.row_names(rows)
    if all(names) and len(set(names)) == len(names):
        return names
    return [f"row {number}" for number in dataset.row_numbers[rows]]


def _setting(dataset: "Dataset", scoring: PaperScoring, n_rows: int, k: int) -> str:
    from cohesive_fast.tables.table import counted

    scores = "from the matrix"
    if dataset.metric != "precomputed":
        scores = f"{dataset.metric} on {', '.join(dataset.features.names)} (scale {scoring.scale})"
    normalized = "" if scoring.no_normalize_scores else ", brought to unit root mean square"
    return (
        f"{counted(n_rows, 'row')}, {counted(k, 'cluster')}, {scoring.objective} objective, "
        f"alpha {scoring.alpha}. Scores are {scores}{normalized}."
    )
