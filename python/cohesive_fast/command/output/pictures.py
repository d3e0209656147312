"""Writing the HTML report."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.output.files import write_file
from cohesive_fast.command.terminal import Notes, progress_bar
from cohesive_fast.maps.tiles import read_tiles
from cohesive_ref.errors import InputError

if TYPE_CHECKING:
    from cohesive_fast.summary import Summary


def check_tiles(tiles: str | None, report: str | None, dataset: Dataset) -> None:
    if tiles is None:
        return
    read_tiles(tiles, "--tiles")
    if report is None:
        raise InputError("--tiles is for the report's map; add --report FILE.html")
    if dataset.places() is None:
        raise InputError(
            "--tiles needs places in degrees; name their columns with --coordinates LAT,LON"
        )


def write_report(
    path: str | None,
    dataset: Dataset,
    summary: "Summary",
    notes: Notes,
    command: str,
    tiles: str | None,
) -> None:
    if path is None:
        return
    source = "standard input" if dataset.file == "-" else Path(dataset.file).name
    with progress_bar("Drawing the report"):
        from cohesive_fast.report.page import Page

        polygons = _polygons(dataset)
        write_file(
            path, Page(summary, f"Clusters of {source}", command, notes, tiles, polygons).write
        )
    # The page itself says this only where it applies, so the note comes after it is written.
    if tiles and (advice := read_tiles(tiles).advice):
        notes(advice)


def _polygons(dataset: Dataset) -> list[Any] | None:
    """In the coordinates of the rows' places, unless those are other columns than the centroids."""
    layer, table, features = dataset.polygons, dataset.table, dataset.features
    if layer is None or dataset.whereabouts is None:
        return None
    if (features.coordinates or features.plane) not in (None, table.coordinates or table.plane):
        return None
    return list(layer.for_drawing())
