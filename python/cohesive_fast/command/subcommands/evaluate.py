"""`cohesive evaluate`."""

import sys
from typing import Annotated, Any

import typer

from cohesive_fast.command.exits import Status
from cohesive_fast.command.options import groups
from cohesive_fast.command.options.groups import COLUMNS, CONSTRAINTS, REPLANNING, option


def evaluate(
    context: typer.Context,
    file: groups.File,
    labels: Annotated[
        str, option(COLUMNS, "--labels", "COLUMN", "The column that gives each row's cluster.")
    ],
    *,
    selection: groups.Selection,
    sizes: groups.Sizes,
    constraints: groups.Constraints,
    init: Annotated[
        str | None,
        option(
            REPLANNING,
            "--init",
            "COLUMN",
            "Compare with the earlier plan in this column. Clusters are matched by name, or by "
            "their overlap if the plans share no name.",
        ),
    ] = None,
    budget: groups.Budget,
    scoring: groups.Scoring,
    reading: groups.Reading,
    fail_on_broken: Annotated[
        bool, option(CONSTRAINTS, "--fail-on-broken", "", "Exit with 3 if any is broken.")
    ] = False,
    json: groups.Json = False,
    report: groups.Report = None,
    tiles: groups.Tiles = None,
    outlines: groups.Outlines = None,
    jobs: groups.Jobs = None,
) -> None:
    """Score a partition made elsewhere, and list what it breaks.

    \b
    Examples:
      cohesive evaluate jobs.csv --labels queue
      cohesive evaluate clustered.csv --labels cluster --objective paper --json
      cohesive evaluate towns.csv --labels new_rep --init rep --demand hours
      cohesive evaluate places.csv --labels round --demand parcels --demand-max 500
    """
    from cohesive_fast.command import terminal
    from cohesive_fast.command.inputs.labels import NO_CLUSTER, compared
    from cohesive_fast.command.inputs.task import input_files, load_task
    from cohesive_fast.command.options.parameters import budget_parameters
    from cohesive_fast.command.output import files, pictures
    from cohesive_fast.command.output.outlines import check_outlines, write_outlines
    from cohesive_fast.command.output.wording import CommandWording
    from cohesive_fast.command.shell import command_line

    limit = budget_parameters(budget, init)
    others = {"--report": report, "--outlines": outlines}
    files.check_destinations(
        input_files(file, constraints, scoring), groups.Output(json=json), others
    )
    notes = terminal.Notes()
    task = load_task(
        file,
        reading,
        selection,
        sizes,
        constraints,
        scoring,
        notes,
        labels=labels,
        init=init,
        moved_by=budget.moved_by,
    )
    assert task.labels is not None
    dataset, names, numbers = task.dataset, task.labels.names, task.labels.numbers
    check_outlines(outlines, dataset)
    pictures.check_tiles(tiles, report, dataset)
    if NO_CLUSTER in names:
        count = (numbers == names.index(NO_CLUSTER)).sum()
        notes(f"The label -1 is a cluster here. If it marks outliers, pass --outliers {count}.")

    chosen = task.parameters | limit
    if sizes.group_size and chosen["size_max"] is None:
        # As in a fit, the rows left over are spread evenly, and no group takes more than that.
        n_kept, least = int((numbers >= 0).sum()), chosen["size_min"]
        chosen["size_max"] = max(least, -(-n_kept // max(1, n_kept // least)))

    from cohesive_fast.command.output import description
    from cohesive_fast.model import Clusterer

    given: Any = numbers
    named_centers = "centers" in chosen and task.centers is not None and task.centers.names
    if task.earlier is not None:
        given, chosen["init"] = compared(task.labels, task.earlier, as_numbers=not named_centers)
    elif named_centers:
        given = task.labels.as_values(names)
    wording = CommandWording.of(task)
    with wording.applied(notes), terminal.progress_bar("Scoring"):
        model = Clusterer.from_labels(dataset.frame, given, n_jobs=jobs, **chosen, **task.per_row)
    summary = description.summarise(task, model, names, notes, numbered=False, mapped=bool(report))

    with files.all_or_none():
        write_outlines(outlines, dataset, summary, notes)
        pictures.write_report(report, dataset, summary, notes, command_line(context.obj), tiles)
    if json:
        broken = description.describe_violations(dataset, model, names, wording)
        described = description.describe(task, summary)
        terminal.print_json(described | {"violations": broken, "notes": notes})
    else:
        description.show(terminal.Screen(stderr="-" in others.values()), summary)
    if fail_on_broken and not summary.met:
        sys.stdout.flush()
        raise typer.Exit(Status.FLAGGED)
