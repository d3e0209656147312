"""Writing the HTML report, and outlines for a map."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.output.files import write_file
from cohesive_fast.command.terminal import progress_bar
from cohesive_ref.errors import InputError

if TYPE_CHECKING:
    from cohesive_fast.summary import Summary


def check_outlines(path: str | None, dataset: Dataset) -> None:
    if path is not None and dataset.features.coordinates is None:
        raise InputError(
            "--outlines needs places in degrees, since GeoJSON holds no others; name their "
            "columns with --coordinates LAT,LON"
        )


def check_tiles(tiles: str | None, report: str | None, dataset: Dataset) -> None:
    if tiles is None:
        return
    from cohesive_fast.maps.tiles import read_tiles

    read_tiles(tiles, "--tiles")
    if report is None:
        raise InputError("--tiles is for the report's map; add --report FILE.html")
    if dataset.features.coordinates is None:
        raise InputError(
            "--tiles needs places in degrees; name their columns with --coordinates LAT,LON"
        )


def write_outlines(path: str | None, dataset: Dataset, summary: "Summary") -> None:
    if path is None or (places := dataset.places()) is None:
        return
    from cohesive_fast import maps

    model, clusters = summary.partition.model, summary.to_json()["clusters"]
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
    summary: "Summary",
    notes: Sequence[str],
    command: str,
    tiles: str | None,
) -> None:
    if path is None:
        return
    source = "standard input" if dataset.file == "-" else Path(dataset.file).name
    with progress_bar("Drawing the report"):
        from cohesive_fast.report.page import Page

        page = Page(
            summary, title=f"Clusters of {source}", command=command, notes=notes, tiles=tiles
        )
        write_file(path, page.write)
