"""`cohesive fit`."""

from typing import Annotated

import typer

from cohesive_fast.command.options import groups
from cohesive_fast.command.options.groups import CLUSTERS, OUTPUT, SEARCH, option

# Above this many rows, someone who asked for the reference should know why nothing happens.
_SLOW_FOR_REFERENCE = 2000


def fit(
    context: typer.Context,
    file: groups.File,
    k: Annotated[
        str, option(CLUSTERS, "--clusters -k", "K", "How many; 2..10 chooses from that range.")
    ],
    sizes: groups.Sizes,
    selection: groups.Selection,
    output: groups.Output,
    scoring: groups.Scoring,
    search: groups.Search,
    reading: groups.Reading,
    init: Annotated[
        str | None, option(SEARCH, "--init", "COLUMN", "Start from the labels in this column.")
    ] = None,
    model: Annotated[
        str | None, option(OUTPUT, "--model", "FILE", "Save the model, for classify and rules.")
    ] = None,
    report: Annotated[
        str | None, option(OUTPUT, "--report", "FILE.html", "Write a report with plots.")
    ] = None,
) -> None:
    """Cluster the rows of a table.

    \b
    Examples:
      cohesive fit jobs.csv -k 4
      cohesive fit jobs.xlsx -k 4 --equal --columns cpu,memory -o clustered.xlsx
      cohesive fit jobs.csv -k 2..10 --size-min 5% --model jobs.model
    """
    import polars as pl

    from cohesive_fast.command import terminal
    from cohesive_fast.command.inputs import loading
    from cohesive_fast.command.options import parameters, values
    from cohesive_fast.command.output import files
    from cohesive_ref.errors import InputError

    k_values = values.whole_numbers("-k", k, "4 or 2..10")
    chosen = parameters.size_parameters(sizes) | parameters.search_parameters(search, scoring)
    files.check_destinations([file], output, {"--model": model, "--report": report})
    notes = terminal.Notes()
    dataset = loading.load_dataset(file, reading, selection, scoring.metric, notes, labels=init)
    files.check_rows_fit(output, dataset, added_columns=1)
    chosen = parameters.scoring_parameters(scoring, dataset) | chosen
    chosen["history"] = report is not None
    if init is not None:
        names, chosen["init"] = parameters.read_labels(dataset, init)
        if k_values != [len(names)]:
            raise InputError(f"--init has {len(names)} different labels; pass -k {len(names)}")
    if search.engine == "ref" and len(dataset.features.values) > _SLOW_FOR_REFERENCE:
        notes("The reference is slow on this many rows; --rounds and --sample-size shorten it.")

    # These load scikit-learn, which a mistake above should not have to wait for.
    from cohesive_fast.command import searching
    from cohesive_fast.command.output import record, summary

    with parameters.in_command_terms(dataset, notes):
        outcome = searching.search(dataset.frame, k_values, chosen, notes)
    fitted = outcome.model
    labels = pl.DataFrame({"cluster": fitted.labels_})
    command = record.reproducing_command(context.obj, outcome)

    # Files come before the screen, so that a closed pipe loses nothing.
    if model is not None:
        files.write_file(model, fitted.save)
    if report is not None:
        with terminal.progress_bar("Drawing the report"):
            files.write_file(report, lambda to: record.report(to, dataset, outcome, command, notes))
    files.write_rows(output, dataset, labels, notes)

    described = summary.describe_partition(dataset, fitted, range(fitted.n_clusters))
    described["sweep"] = outcome.sweep and summary.describe_sweep(outcome.sweep)
    if output.json:
        rows = dataset.per_table_row(labels)["cluster"].to_list()
        run = record.describe_run(outcome) | {"command": command, "notes": notes, "labels": rows}
        terminal.print_json(described | run)
    else:
        screen = terminal.Screen(stderr="-" in (output.path, model, report))
        summary.show_partition(screen, described)
