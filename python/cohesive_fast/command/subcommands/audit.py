"""`cohesive audit`."""

from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cohesive_fast.command.exits import Status
from cohesive_fast.command.options import groups
from cohesive_fast.command.options.groups import CLUSTERS, SEARCH, option

if TYPE_CHECKING:
    from cohesive_fast.command.inputs.dataset import Dataset
    from cohesive_fast.command.terminal import Notes
    from cohesive_fast.model import Clusterer

STORED = "A stored result"


def audit(
    context: typer.Context,
    file: groups.File,
    *,
    model: Annotated[
        str | None,
        option(STORED, "--model", "FILE", "Audit this model of the table, and not the twins."),
    ] = None,
    labels: Annotated[
        str | None,
        option(STORED, "--labels", "COLUMN", "The clusters to check. Default: the model's own."),
    ] = None,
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
        Literal["iterated", "regional", "quantized", "tabu"] | None,
        option(SEARCH, "--method", "NAME", "Audit only iterated, regional, quantized or tabu."),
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
    """Check a stored result, or the fast engine against the reference.

    With --model it answers four questions: is this the data, do the labels keep every rule, is the
    objective as stated, and does the seed replay to these labels? Without, it compares the twins
    move for move on a sample. Exits with status 1 on any "no" or difference.

    \b
    Examples:
      cohesive audit plan.csv --model plan.model --labels cluster
      cohesive audit jobs.csv -k 4
      cohesive audit jobs.csv -k 4 --size-min 15% --method tabu --objective paper
      cohesive audit places.csv -k 12 --demand parcels --method regional
    """
    from cohesive_fast import teaching
    from cohesive_fast.command import terminal
    from cohesive_fast.command.inputs.task import load_task
    from cohesive_fast.command.options import parameters, values
    from cohesive_fast.command.output.wording import CommandWording
    from cohesive_ref.errors import InputError

    if model is not None:
        from cohesive_fast.command.inputs import stored

        others: dict[str, object] = {
            "-k": k,
            "sizes": sizes,
            "--seed": seed or None,
            "--method": method,
        }
        others |= {"--rounds": rounds, "--sample-size": sample_size}
        stored.refuse_other_problem(constraints, scoring, others)
        notes = terminal.Notes()
        fitted, dataset = stored.load_stored(
            file, model, reading, selection, scoring, constraints.centers, notes
        )
        fitted.n_jobs = jobs
        _audit_result(fitted, dataset, labels, notes, json=json)
        return
    if labels is not None:
        raise InputError("--labels needs --model, with the file that states the result")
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


def _audit_result(
    model: "Clusterer", dataset: "Dataset", column: str | None, notes: "Notes", *, json: bool
) -> None:
    from cohesive_fast.command import terminal
    from cohesive_fast.command.inputs import batch, checksums, stored
    from cohesive_fast.command.output.wording import CommandWording
    from cohesive_fast.model.audit.data import with_changes, with_order
    from cohesive_fast.summary import text

    labels = None if column is None else stored.read_labels(dataset, column, model)
    in_file, dataset = dataset, checksums.in_fits_order(dataset, model, labels)
    if column is not None and dataset is not in_file:
        labels = stored.read_labels(dataset, column, model)
    if column is None and "cluster" in dataset.table.cells.columns:
        notes("This checks the model's own labels. To check the file's, pass --labels cluster.")
    wording = CommandWording(dataset, batch.FitMetadata.of(model).cluster_names, names_rows=True)
    with wording.applied(notes), terminal.progress_bar("Auditing"):
        found = model.audit(batch.as_rows(dataset, model), labels)
    data = with_changes(found.data, stored.changed_columns(dataset, model))
    moved = (dataset.features.positions != in_file.features.positions).nonzero()[0]
    found = replace(found, data=with_order(data, moved.tolist()))
    if json:
        checks = {
            check.name: {
                "passed": check.passed,
                "message": wording.sentence(check.message),
                "rows": dataset.row_numbers.gather(list(check.rows)).to_list(),
            }
            for check in found.checks
        }
        terminal.print_json({"passed": found.passed, "checks": checks, "notes": notes})
    else:
        screen = terminal.Screen()
        lines = [check.line(wording) for check in found.checks]
        screen.lines(text.lines(lines, screen.width, screen.encoding))
    if not found.passed:
        raise typer.Exit(Status.FAILED)
