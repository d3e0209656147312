"""A partition's summary in the file's own names: as JSON, or on the screen."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.planning import keeps_numbers
from cohesive_fast.command.inputs.task import Task
from cohesive_fast.command.output.publish import Release
from cohesive_fast.command.output.wording import CommandWording
from cohesive_fast.command.terminal import Screen
from cohesive_fast.model import Clusterer, Sweep
from cohesive_fast.summary import Names, Partition, Summary, text, workbook
from cohesive_fast.summary.preferences import Stated
from cohesive_fast.tables import Notify

Description = dict[str, Any]
_OWN_CENTERS = "clusters that hold their own centre"


def summarise(
    task: Task,
    model: Clusterer,
    cluster_names: Sequence[str],
    notify: Notify,
    *,
    sweep: Sweep | None = None,
    numbered: bool = True,
    mapped: bool = False,
    release: Release | None = None,
) -> Summary:
    """Its warnings go to `notify`. Clusters that are not `numbered` go by their names alone.

    If it is to be `mapped`, the table is searched for places that are no features.
    """
    dataset = task.dataset
    names = Names(
        rows=None if dataset.name_column is None else partial(dataset.cells, dataset.name_column),
        row_heading=dataset.name_column or "",
        row_numbers=dataset.row_numbers.to_numpy(),
        clusters=cluster_names,
        numbered=numbered,
        numbers=list(map(int, cluster_names)) if keeps_numbers(task, cluster_names) else (),
        moved_by=task.preferences.moved_by or "",
        pins=_OWN_CENTERS if task.flags.get("pinned") == "--centers" else Names.pins,
        demand=task.demand,
        units=dataset.features.units,
        skipped=dataset.features.skipped,
        vectors=dataset.features.vectors is not None,
        wording=CommandWording.of(task).text,
    )
    whereabouts = dataset.whereabouts if mapped else None
    partition = Partition(model, dataset.frame, names, sweep, whereabouts, dataset.polygons)
    publication = release.publication if release else None
    summary = Summary(
        partition, n_unused=dataset.n_left_out, publication=publication, stated=_stated(task)
    )
    for note in summary.notes:
        notify(note)
    return summary


def _stated(task: Task) -> Stated:
    asked = task.preferences
    if (borders := asked.borders) is None:
        return Stated(choices=asked.choices)
    lengths = borders.lengths if borders.by_length else None
    return Stated(choices=asked.choices, borders=borders.pairs, lengths=lengths, pairs=asked.pairs)


def describe(task: Task, summary: Summary) -> Description:
    dataset, described = task.dataset, summary.to_json()
    # Scripts get the name that they can join on, where people get the one that they can read.
    medoids = summary.partition.medoids if summary.partition.has_scores else {}
    for cluster, key in zip(medoids, dataset.row_names(list(medoids.values())), strict=True):
        described["clusters"][cluster]["central_name"] = key
    demands = [{"column": name, "total": total} for name, total in dataset.demand_totals.items()]
    return {
        "rows": dataset.table.cells.height,
        "rows_used": dataset.n_rows,
        "rows_left_out": dataset.n_left_out,
        "coordinates": dataset.features.coordinates,
        "demand": next(iter(demands), None),
        "demands": demands,
        "row_weights": list(task.weighting.columns),
        "neighbors": task.graph and task.graph.to_json(),
        **described,
    }


def show(screen: Screen, summary: Summary) -> None:
    screen.lines(text.lines(text.blocks(summary, screen.width), screen.width, screen.encoding))
    partition = summary.partition
    if partition.n_clusters > text.MOST_LISTED or len(partition.other_columns) > text.MOST_TYPICAL:
        screen.line("--json lists every cluster and every column.")


def sheets(summary: Summary) -> dict[str, list[workbook.Row]]:
    """What a workbook has besides the rows."""
    return {
        "Members": workbook.members(summary.partition),
        "Summary": workbook.summary_rows(summary),
    }


def describe_violations(
    dataset: Dataset, model: Clusterer, labels: Sequence[object], wording: CommandWording
) -> list[Description]:
    return [
        {
            "kind": violation.kind,
            "cluster": None if violation.cluster is None else labels[violation.cluster],
            "rows": dataset.row_numbers.gather(list(violation.rows)).to_list(),
            "message": wording.sentence(violation.message),
        }
        for violation in model.violations_
    ]
