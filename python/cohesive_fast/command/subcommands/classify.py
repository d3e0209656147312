"""`cohesive classify`."""

import sys
from dataclasses import replace
from typing import Annotated

import typer

from cohesive_fast.command.exits import Status
from cohesive_fast.command.options import groups
from cohesive_fast.command.options.groups import COLUMNS, option

ALERTS = "Alerts"


def classify(
    model: groups.ModelFile,
    file: groups.File,
    output: groups.Output,
    reading: groups.Reading,
    threshold: Annotated[
        float, option(ALERTS, "--threshold", "P", "Flag rows with an abnormality above this.")
    ] = 0.99,
    fail_on_abnormal: Annotated[
        bool, option(ALERTS, "--fail-on-abnormal", "", "Exit with 3 if any row is flagged.")
    ] = False,
    columns: Annotated[
        list[str] | None,
        option(COLUMNS, "--columns", "A,B", "The model's columns, if the file names them anew."),
    ] = None,
    missing: groups.Missing = "error",
    jobs: groups.Jobs = None,
) -> None:
    """Assign new rows to clusters, and flag abnormal ones.

    Adds cluster, abnormality, abnormal and reason to each row. Without -o, the rows go to
    standard output unless that is a terminal.

    \b
    Examples:
      cohesive classify jobs.model new_jobs.csv
      cohesive classify jobs.model new_jobs.csv -o checked.xlsx
      cohesive classify jobs.model - --fail-on-abnormal < today.csv > out.csv
    """
    from cohesive_fast.command import terminal
    from cohesive_fast.command.inputs import loading
    from cohesive_fast.command.options import parameters
    from cohesive_fast.command.output import alerts, files
    from cohesive_ref.errors import InputError

    if model == file == "-":
        raise InputError("the model and the table cannot both be standard input; name one file")
    if output.path is None and not output.json and not sys.stdout.isatty():
        output = replace(output, path="-")
    files.check_destinations([model, file], output, {})
    notes = terminal.Notes()
    fitted = loading.load_model(model).set_params(n_jobs=jobs)
    dataset = alerts.load_new_rows(file, reading, fitted, columns, missing, notes)
    files.check_rows_fit(output, dataset, added_columns=4)

    with parameters.in_command_terms(dataset, notes), terminal.progress_bar("Classifying"):
        results = alerts.classify_rows(fitted, dataset, threshold)
    files.write_rows(output, dataset, results, notes)

    if output.json:
        terminal.print_json(alerts.describe(fitted, dataset, results, threshold) | {"notes": notes})
    else:
        alerts.show(terminal.Screen(stderr=output.path == "-"), fitted, dataset, results, threshold)
    if fail_on_abnormal and results["abnormal"].any():
        sys.stdout.flush()
        raise typer.Exit(Status.ABNORMAL_ROWS)
