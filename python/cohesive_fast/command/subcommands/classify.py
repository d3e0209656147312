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
    context: typer.Context,
    model: groups.ModelFile,
    file: groups.File,
    output: groups.Output,
    limits: groups.BatchBounds,
    reading: groups.Reading,
    threshold: Annotated[
        float, option(ALERTS, "--threshold", "P", "Flag rows with an abnormality above this.")
    ] = 0.99,
    alarm: Annotated[
        list[str] | None,
        option(
            ALERTS,
            "--alarm",
            "COLUMN=high",
            "Only high values of it are alarming; or only low. Repeatable.",
        ),
    ] = None,
    fail_on_abnormal: Annotated[
        bool, option(ALERTS, "--fail-on-abnormal", "", "Exit with 3 if any row is flagged.")
    ] = False,
    columns: Annotated[
        list[str] | None,
        option(COLUMNS, "--columns", "A,B", "The model's columns, if the file names them anew."),
    ] = None,
    strata: Annotated[
        list[str] | None,
        option(COLUMNS, "--strata", "COLUMN", "The rows' strata. Default: the fit's column."),
    ] = None,
    missing: groups.Missing = "auto",
    jobs: groups.Jobs = None,
) -> None:
    """Assign new rows to clusters, and flag abnormal ones.

    Adds cluster, abnormality, abnormal and reason to each row, and beyond_radius after a fit with
    --max-radius. Without -o, the rows go to standard output unless that is a terminal. The summary
    groups alerts that are alike, and says if the batch as a whole has drifted.

    \b
    Examples:
      cohesive classify jobs.model new_jobs.csv
      cohesive classify jobs.model new_jobs.csv -o checked.xlsx --alarm memory=high
      cohesive classify jobs.model - --fail-on-abnormal < today.csv > out.csv
      cohesive classify rounds.model late.csv --demand-max 550 --count-fitted
    """
    from cohesive_fast.command import classifying, terminal
    from cohesive_fast.command.inputs import batch, classes, loading
    from cohesive_fast.command.options import values
    from cohesive_fast.command.output import alerts, files, labelling
    from cohesive_fast.command.output.wording import CommandWording
    from cohesive_ref.errors import InputError

    if model == file == "-":
        raise InputError("the model and the table cannot both be standard input; name one file")
    if output.path is None and not output.json and not sys.stdout.isatty():
        output = replace(output, path="-")
    files.check_destinations([model, file], output, {})
    notes = terminal.Notes()
    fitted = loading.load_model(model)
    fitted.n_jobs = jobs
    metadata = batch.FitMetadata.of(fitted)
    amounts = classifying.amount_columns(limits, fitted)
    weights = classifying.usual_weights(limits, metadata)
    dataset = batch.load_batch(file, reading, fitted, columns, missing, amounts, weights, notes)
    # A model of centres alone has no normal rows. Asked for alerts all the same, it says so.
    judged = bool(len(fitted.labels_) or alarm or fail_on_abnormal)
    added = 1 + 3 * judged + bool(metadata.cluster_names) + (fitted.max_radius is not None)
    files.check_rows_fit(output, dataset, added_columns=added)
    sides = classifying.alarms(alarm, dataset, fitted)
    bounds = classifying.bounds(limits, dataset, fitted, metadata, notes)
    strata = values.column_names(strata, dataset.table.cells.columns)
    known = classes.of_batch(dataset, fitted, strata or metadata.strata_columns, notes)

    wording = CommandWording(dataset, names=metadata.cluster_names)
    with wording.applied(notes), terminal.progress_bar("Classifying"):
        found = classifying.classify(
            fitted, dataset, threshold, sides, bounds, known, judged=judged
        )
    results = labelling.label_columns(
        found.labels, metadata.cluster_names, names_are_numbers=metadata.names_are_numbers
    )
    if judged:
        results = results.hstack(classifying.verdict_columns(found))
    files.write_rows(output, dataset, results, notes)

    described = alerts.describe(fitted, dataset, found, threshold if judged else None)
    if output.json:
        terminal.print_json(described | alerts.per_row(dataset, results) | {"notes": notes})
    else:
        screen = terminal.Screen(stderr=output.path == "-")
        with_fitted = limits.count_fitted or fitted.maximize
        alerts.show(screen, described, found.drift, dataset, metadata.cluster_names, with_fitted)
    if fail_on_abnormal and described["n_abnormal"]:
        sys.stdout.flush()
        raise typer.Exit(Status.FLAGGED)
