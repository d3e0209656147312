"""`cohesive audit`."""

from dataclasses import asdict
from typing import Annotated, Literal

import typer

from cohesive_fast.command.exits import Status
from cohesive_fast.command.options import groups
from cohesive_fast.command.options.groups import CLUSTERS, SEARCH, option

_MOST_ROWS = 300


def audit(
    file: groups.File,
    k: Annotated[int, option(CLUSTERS, "--clusters -k", "K", "How many.")],
    sizes: groups.Sizes,
    selection: groups.Selection,
    scoring: groups.Scoring,
    reading: groups.Reading,
    seed: Annotated[int, option(SEARCH, "--seed", "N", "For the sample and the searches.")] = 0,
    method: Annotated[
        Literal["iterated", "tabu"] | None,
        option(SEARCH, "--method", "NAME", "Audit only iterated, or only tabu."),
    ] = None,
    rounds: Annotated[
        int | None, option(SEARCH, "--rounds", "N", "The effort. Default: 3 tabu, 30 iterated.")
    ] = None,
    sample_size: Annotated[
        str | None,
        option(SEARCH, "--sample-size", "N", f"Rows, or all. Default: at most {_MOST_ROWS}."),
    ] = None,
    jobs: groups.Jobs = None,
    json: groups.Json = False,
) -> None:
    """Check the fast engine against the reference, move for move.

    Exits with status 1 if they differ.

    \b
    Examples:
      cohesive audit jobs.csv -k 4
      cohesive audit jobs.csv -k 4 --size-min 15% --method tabu --objective paper
    """
    from cohesive_fast.command import terminal
    from cohesive_fast.command.inputs import excerpt, loading
    from cohesive_fast.command.options import parameters
    from cohesive_fast.running import chosen_path, thread_count
    from cohesive_fast.tables.table import counted
    from cohesive_fast.teaching import comparing

    notes = terminal.Notes()
    dataset = loading.load_dataset(file, reading, selection, scoring.metric, notes)
    chosen = parameters.size_parameters(sizes) | parameters.scoring_parameters(scoring, dataset)
    chosen |= {"n_clusters": k, "rounds": rounds, "n_jobs": jobs}
    with parameters.in_command_terms(dataset, notes):
        path, threads = chosen_path(), thread_count(jobs)
        size = excerpt.excerpt_size(dataset, k, sample_size, _MOST_ROWS)
        part = excerpt.take_excerpt(dataset, chosen, size, seed, notes)

    comparisons = []
    for trial in comparing.trials(part.arguments, method, seed, rounds):
        with part.in_command_terms(dataset, notes), terminal.progress_bar(trial.title):
            comparisons.append(comparing.compare(trial, part.arguments, jobs))

    agree = all(comparison.difference is None for comparison in comparisons)
    row_numbers = dataset.row_numbers[part.rows].to_list()
    if json:
        run = {"rows": row_numbers, "vector_path": path, "threads": threads, "notes": notes}
        terminal.print_json({"agree": agree, "searches": list(map(asdict, comparisons))} | run)
    else:
        screen = terminal.Screen()
        screen.line(
            f"{counted(len(row_numbers), 'row')}, {counted(k, 'cluster')}, {chosen['objective']} "
            f"objective; the fast engine on the {path} path, {counted(threads, 'thread')}."
        )
        for comparison in comparisons:
            for line in comparing.describe(comparison, row_numbers):
                screen.line(line)
    if not agree:
        raise typer.Exit(Status.FAILED)
