"""Writing the HTML report."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.output.files import write_file
from cohesive_fast.command.terminal import progress_bar
from cohesive_ref.errors import InputError

if TYPE_CHECKING:
    from cohesive_fast.summary import Summary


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
