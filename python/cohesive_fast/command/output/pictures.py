"""What shows a partition to the eye: the HTML report, and outlines for a map."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.output.files import write_file
from cohesive_fast.command.terminal import progress_bar
from cohesive_fast.tables.table import quoted
from cohesive_ref.errors import InputError

if TYPE_CHECKING:
    from cohesive_fast.model import Clusterer

_MOST_SKIPPED = 12


def check_outlines(path: str | None, dataset: Dataset) -> None:
    if path is not None and dataset.features.coordinates is None:
        raise InputError(
            "--outlines needs places in degrees, since GeoJSON holds no others; name their "
            "columns with --coordinates LAT,LON"
        )


def write_outlines(
    path: str | None, dataset: Dataset, model: "Clusterer", summary: dict[str, Any]
) -> None:
    if path is None or (places := dataset.places()) is None:
        return
    from cohesive_fast import maps

    clusters = summary["clusters"]
    properties = {
        key: [cluster[key] for cluster in clusters]
        for key in ("name", "demand_min", "demand_max", "spread_km")
        if any(cluster.get(key) is not None for cluster in clusters)
    }
    more: dict[str, Any] = {"demands": dataset.features.demands, "properties": properties}
    write_file(
        path, lambda to: maps.write_outlines(to, places[:, 0], places[:, 1], model.labels_, **more)
    )


def write_report(
    path: str | None,
    dataset: Dataset,
    model: "Clusterer",
    notes: Sequence[str],
    **details: Any,
) -> None:
    """`details` go to `cohesive_fast.report.write_report`."""
    if path is None:
        return
    numbers = dataset.row_numbers.to_list()
    names = dataset.row_names(range(len(numbers)))
    skipped = [f"{quoted(name)} ({why})" for name, why in dataset.features.skipped.items()]
    if len(skipped) > _MOST_SKIPPED:
        skipped[_MOST_SKIPPED:] = [f"and {len(skipped) - _MOST_SKIPPED:,} more"]
    source = "standard input" if dataset.file == "-" else Path(dataset.file).name
    details |= {
        "title": f"Clusters of {source}",
        "row_names": [name or f"row {number}" for name, number in zip(names, numbers, strict=True)],
        "notes": [*notes, f"Skipped columns: {'; '.join(skipped)}."] if skipped else list(notes),
    }
    with progress_bar("Drawing the report"):
        from cohesive_fast import report

        write_file(path, lambda to: report.write_report(to, model, dataset.frame, **details))
