"""`cohesive audit`."""

from dataclasses import asdict
from typing import Annotated, Literal

import typer

from cohesive_fast.command.exits import Status
from cohesive_fast.command.options import groups
from cohesive_fast.command.options.groups import CLUSTERS, SEARCH, option


def audit(
    context: typer.Context,
    file: groups.File,
    *,
    k: Annotated[
        str | None,
        option(CLUSTERS, "--clusters -k", "K", "How many, or free. Default: from the bounds."),
    ] = None,
    sizes: groups.Sizes,
    constraints: groups.Constraints,
    selection: groups.Selection,
    scoring: groups.Scoring,
    reading: groups.Reading,
    seed: Annotated[int, option(SEARCH, "--seed", "N", "For the sample and the searches.")] = 0,
    method: Annotated[
        Literal["iterated", "regional", "tabu"] | None,
        option(SEARCH, "--method", "NAME", "Audit only iterated, regional or tabu."),
    ] = None,
    rounds: Annotated[
        int | None,
        option(SEARCH, "--rounds", "N", "The effort. Default: 3 tabu, 30 iterated, 2 regional."),
    ] = None,
    sample_size: Annotated[
        str | None, option(SEARCH, "--sample-size", "N", "Rows, or all. Default: at most 300.")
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
      cohesive audit places.csv -k 12 --demand parcels --method regional
    """
    from cohesive_fast import teaching
    from cohesive_fast.command import terminal
    from cohesive_fast.command.inputs.task import load_task
    from cohesive_fast.command.options import parameters, values
    from cohesive_fast.command.output.wording import CommandWording

    count = None if k in (None, "free") else values.one_count(str(k))
    if k == "free":
        parameters.require_free_sizes(sizes)
    else:
        parameters.require_count(k is not None, sizes, constraints)
    size: teaching.SampleSize = "auto" if sample_size is None else values.sample_size(sample_size)
    notes = terminal.Notes()
    task = load_task(
        file, reading, selection, sizes, constraints, scoring, notes, k=count, free=k == "free"
    )
    wording = CommandWording.of(task)
    with wording.applied(notes), terminal.progress_bar("Running both twins"):
        found = teaching.audit(
            task.dataset.frame,
            count or k or task.n_clusters,
            method=method,
            seed=seed,
            rounds=rounds,
            sample_size=size,
            n_jobs=jobs,
            **task.parameters,
            **task.per_row,
        )
    for note in found.notes:
        notes(wording.sentence(note))

    if json:
        terminal.print_json(
            {
                "agree": found.agree,
                "searches": list(map(asdict, found.searches)),
                "rows": task.dataset.row_numbers[found.rows].to_list(),
                "vector_path": found.vector_path,
                "threads": found.threads,
                "notes": notes,
            }
        )
    else:
        screen = terminal.Screen()
        for line in found.lines(wording):
            screen.line(line)
    if not found.agree:
        raise typer.Exit(Status.FAILED)
