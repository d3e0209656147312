"""`cohesive fit`."""

from dataclasses import replace
from functools import partial

import typer

from cohesive_fast.command.options import groups


def fit(
    context: typer.Context,
    file: groups.File,
    *,
    k: groups.Counts = None,
    sizes: groups.Sizes,
    order_by: groups.OrderBy = None,
    constraints: groups.Constraints,
    max_loss: groups.MaxLoss = None,
    replanning: groups.Replanning,
    selection: groups.Selection,
    time: groups.Time = None,
    output: groups.Output,
    deliverables: groups.Deliverables,
    scoring: groups.Scoring,
    search: groups.Search,
    reading: groups.Reading,
) -> None:
    """Cluster the rows of a table.

    \b
    Examples:
      cohesive fit jobs.csv -k 4 --equal --columns cpu,memory -o clustered.xlsx
      cohesive fit jobs.csv -k 2..10 --size-min 5% --model jobs.model
      cohesive fit people.csv --group-size 4 --apart office -o teams.csv
      cohesive fit pupils.csv -k 5 --alike --quota gender --wishes friends
      cohesive fit places.csv --demand parcels --demand-max 500 --report map.html
      cohesive fit towns.csv --demand hours --init rep --max-moved fewest
      cohesive fit tracts.gpkg -k 5 --demand people --keep-whole county
      cohesive fit patients.csv --size-min 5 --strata region --publish safe.csv
    """
    from cohesive_fast.command import terminal
    from cohesive_fast.command.inputs import batch, checksums, planning, publishing, refitting
    from cohesive_fast.command.inputs.task import input_files, load_task
    from cohesive_fast.command.options import conflicts, parameters, values
    from cohesive_fast.command.output import files, labelling, pictures
    from cohesive_fast.command.output.outlines import check_outlines, write_outlines
    from cohesive_fast.command.output.wording import CommandWording

    publish, unmasked = deliverables.publish, deliverables.publish_columns
    publishing.check_flags(publish, unmasked, sizes, constraints)
    if publish is not None:
        k, selection, scoring = publishing.with_defaults(
            k, unmasked, sizes, constraints, selection, scoring
        )
    by_bounds = k in (None, "auto", "free")
    k_values = [] if by_bounds else values.whole_numbers("-k", str(k), "4 or 2..10; or free")
    if k == "free":
        parameters.require_free_sizes(sizes)
    elif replanning.init is None:
        parameters.require_count(bool(k_values), sizes, constraints)
    extra = parameters.search_parameters(search, scoring)
    extra |= parameters.trade_off_parameters(replanning, max_loss, constraints)
    extra["history"] = deliverables.report is not None
    scoring = replace(scoring, objective="paper") if search.paper else scoring
    conflicts.refuse_in_fit(deliverables)
    files.check_destinations(input_files(file, constraints, scoring), output, deliverables.paths)

    notes = terminal.Notes()
    init, k_values, selection = refitting.earlier_plan(
        replanning.init, k_values, selection, constraints, notes
    )
    task = load_task(
        file,
        reading,
        selection,
        sizes,
        constraints,
        scoring,
        notes,
        k=min(k_values, default=None),
        free=k == "free",
        init=init,
        moved_by=replanning.moved_by,
        reserved=[] if time is None or time.lower() == "none" else [("--time", time)],
    )
    # The quantised search takes no times, and a default must not rule it out.
    may_be_quantized = search.method == "quantized" or task.dataset.features.vectors is not None
    may_alert = not (deliverables.model is None or deliverables.centers_only or may_be_quantized)
    times = batch.row_times(task.dataset, time, notes, may_alert=may_alert)
    if times is not None:
        task = replace(task, per_row=task.per_row | {"time": times})
    request = publishing.read_request(publish, unmasked, task, notes)
    if request and k == "free":
        task = publishing.with_gaps_as_strata(task, notes)
    dataset = task.dataset
    files.check_rows_fit(output, dataset, added_columns=1 + bool(task.names))
    check_outlines(deliverables.outlines, dataset)
    pictures.check_tiles(deliverables.tiles, deliverables.report, dataset)
    planning.check_loss(task, max_loss)
    extra |= planning.start(task, k_values) | planning.order(task, order_by, notes)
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
    planning.note_if_moves_are_free(extra, fitted, notes)

    names = planning.cluster_names(task, fitted)
    kept = planning.keeps_numbers(task, names)
    labels = labelling.label_columns(fitted.labels_, names, names_are_numbers=kept)
    command = record.reproducing_command(context.obj, outcome)
    release = None if request is None else prepare_release(request, dataset, fitted, notes)
    summary = description.summarise(
        task,
        fitted,
        names,
        notes,
        sweep=outcome.sweep,
        numbered=not kept,
        mapped=bool(deliverables.report),
        release=release,
    )

    # Files come before the screen, so that a closed pipe loses nothing.
    with files.all_or_none():
        if deliverables.model is not None:
            checksums.record_columns(fitted, dataset, constraints, [selection.id, replanning.init])
            batch.FitMetadata.of_fit(task, names).store_in(fitted)
            save = partial(fitted.save, centers_only=deliverables.centers_only)
            files.write_file(deliverables.model, save)
        write_outlines(deliverables.outlines, dataset, summary, notes)
        pictures.write_report(
            deliverables.report, dataset, summary, notes, command, deliverables.tiles
        )
        if release:
            release.write(notes)
        files.write_rows(output, dataset, labels, notes, partial(description.sheets, summary))

    if output.json:
        rows = dataset.per_table_row(labels)["cluster"].to_list()
        described = description.describe(task, summary) | record.describe_run(outcome)
        described.setdefault("sweep", None)
        terminal.print_json(described | {"command": command, "notes": notes, "labels": rows})
    else:
        screen = terminal.Screen(stderr="-" in (output.path, *deliverables.paths.values()))
        description.show(screen, summary)
