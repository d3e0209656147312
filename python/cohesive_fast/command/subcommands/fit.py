"""`cohesive fit`."""

from dataclasses import replace
from typing import Annotated

import typer

from cohesive_fast.command.options import groups
from cohesive_fast.command.options.groups import CLUSTERS, OUTPUT, SEARCH, option


def fit(
    context: typer.Context,
    file: groups.File,
    *,
    k: Annotated[
        str | None,
        option(
            CLUSTERS,
            "--clusters -k",
            "K",
            "How many clusters; 2..10 chooses among those. It tries each with three seeds, and "
            "keeps the highest silhouette. free takes the number with the least sum within "
            "clusters, under --size-min or --demand-min. With --centers and --max-radius, auto "
            "opens the fewest centres found. Default: from --centers, --init or the bounds; the "
            "fewest under an upper bound, and the most under a lower one.",
        ),
    ] = None,
    sizes: groups.Sizes,
    order_by: Annotated[
        str | None,
        option(
            CLUSTERS,
            "--order-by",
            "COLUMN",
            "Number the clusters by their mean of this column, by their sum if it is the demand, "
            "or by size. -size and -COLUMN are descending. Clusters with pins or bounds of their "
            "own keep their numbers.",
        ),
    ] = None,
    constraints: groups.Constraints,
    selection: groups.Selection,
    output: groups.Output,
    scoring: groups.Scoring,
    search: groups.Search,
    reading: groups.Reading,
    init: Annotated[
        str | None,
        option(
            SEARCH,
            "--init",
            "COLUMN",
            "Replan from the earlier plan in this column. A row with an empty cell or -1 is new.",
        ),
    ] = None,
    model: Annotated[
        str | None, option(OUTPUT, "--model", "FILE", "Save the model, for classify and rules.")
    ] = None,
    report: groups.Report = None,
    tiles: groups.Tiles = None,
    outlines: groups.Outlines = None,
    publish: Annotated[
        str | None,
        option(
            OUTPUT,
            "--publish",
            "FILE",
            "Write a table to release, in which every row has its set's means and looks like "
            "--size-min rows or more. By default the sets then lose the least information.",
        ),
    ] = None,
    publish_columns: Annotated[
        list[str] | None,
        option(OUTPUT, "--publish-columns", "A,B", "Other columns for that table, as they are."),
    ] = None,
) -> None:
    """Cluster the rows of a table.

    \b
    Examples:
      cohesive fit jobs.csv -k 4
      cohesive fit jobs.xlsx -k 4 --equal --columns cpu,memory -o clustered.xlsx
      cohesive fit jobs.csv -k 2..10 --size-min 5% --model jobs.model
      cohesive fit people.csv --group-size 4 --apart office -o teams.csv
      cohesive fit people.csv -k 6 --alike --quota gender --quota-min role:lead=1
      cohesive fit patients.csv -k free --size-min 5 --strata region
      cohesive fit places.csv --demand parcels --demand-max 500 --report map.html
      cohesive fit places.csv --centers depots.csv --equal --max-radius 50km
      cohesive fit next_week.csv --init last_week --demand parcels -o plan.csv
    """
    from cohesive_fast.command import terminal
    from cohesive_fast.command.inputs import batch, planning, publishing
    from cohesive_fast.command.inputs.task import input_files, load_task
    from cohesive_fast.command.options import parameters, values
    from cohesive_fast.command.output import files, labelling, pictures
    from cohesive_fast.command.output.outlines import check_outlines, write_outlines
    from cohesive_fast.command.output.wording import CommandWording

    publishing.check_flags(publish, publish_columns, sizes, constraints)
    if publish is not None:
        k, selection, scoring = publishing.with_defaults(
            k, publish_columns, sizes, constraints, selection, scoring
        )
    by_bounds = k in (None, "auto", "free")
    k_values = [] if by_bounds else values.whole_numbers("-k", str(k), "4 or 2..10; or free")
    if k == "free":
        parameters.require_free_sizes(sizes)
    elif init is None:
        parameters.require_count(bool(k_values), sizes, constraints)
    extra = parameters.search_parameters(search, scoring) | {"history": report is not None}
    scoring = replace(scoring, objective="paper") if search.paper else scoring
    others = {"--model": model, "--report": report, "--outlines": outlines, "--publish": publish}
    files.check_destinations(input_files(file, constraints, scoring), output, others)

    notes = terminal.Notes()
    task = load_task(
        file,
        reading,
        selection,
        sizes,
        constraints,
        scoring,
        notes,
        k=min(k_values, default=None),
        labels=None if init is None else ("--init", init),
        free=k == "free",
    )
    request = publishing.read_request(publish, publish_columns, task, notes)
    if request and k == "free":
        task = publishing.with_gaps_as_strata(task, notes)
    dataset = task.dataset
    files.check_rows_fit(output, dataset, added_columns=1 + bool(task.names))
    check_outlines(outlines, dataset)
    pictures.check_tiles(tiles, report, dataset)
    k_values, start = planning.start(task, k_values)
    extra |= start | planning.order(task, order_by, notes)
    if k == "free" or (k == "auto" and task.centers is not None):
        extra["n_clusters"] = k
    planning.note_if_count_could_be_free(task, k, sizes, notes)
    planning.warn_if_slow(task, search, notes)
    planning.note_if_pins_mark_centers(task, constraints.pinned, notes)

    # These are slow to import, and a mistake above should not have to wait for them.
    from cohesive_fast.command import searching
    from cohesive_fast.command.output import description, record
    from cohesive_fast.command.output.publish import prepare_release

    wording = CommandWording.of(task)
    with wording.applied(notes):
        alpha_open = parameters.is_alpha_open(scoring)
        outcome = searching.search(task, k_values, extra, notes, alpha_open=alpha_open)
    fitted = outcome.model
    if outcome.scattered_by:
        notes(wording.sentence(searching.why_compact(outcome)))
    planning.note_if_uneven(sizes, fitted.cluster_sizes_, notes)

    names = planning.cluster_names(task, fitted)
    labels = labelling.label_columns(fitted.labels_, names)
    command = record.reproducing_command(context.obj, outcome)
    release = request and prepare_release(request, dataset, fitted, notes)
    summary = description.summarise(
        task, fitted, names, notes, sweep=outcome.sweep, mapped=bool(report), release=release
    )

    # Files come before the screen, so that a closed pipe loses nothing.
    with files.all_or_none():
        if model is not None:
            batch.FitMetadata.of_fit(task, names).store_in(fitted)
            files.write_file(model, fitted.save)
        write_outlines(outlines, dataset, summary, notes)
        pictures.write_report(report, dataset, summary, notes, command, tiles)
        if release:
            release.write(notes)
        files.write_rows(output, dataset, labels, notes)

    if output.json:
        rows = dataset.per_table_row(labels)["cluster"].to_list()
        described = {"sweep": None} | description.describe(task, summary)
        described |= record.describe_run(outcome)
        terminal.print_json(described | {"command": command, "notes": notes, "labels": rows})
    else:
        screen = terminal.Screen(stderr="-" in (output.path, *others.values()))
        description.show(screen, summary)
