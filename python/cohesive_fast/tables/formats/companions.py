"""The files that belong with a map file: a shapefile's sidecars, and a GeoPackage's logs."""

import os
from contextlib import suppress
from pathlib import Path

from cohesive_fast.tables.table import TableError

SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
SPATIAL_INDEXES = (".qix", ".sbn", ".sbx")
_LOGS = ("-wal", "-journal")


def sidecar(path: str | os.PathLike[str], suffix: str) -> Path:
    """The file with this suffix that belongs to a shapefile, in the same letter case."""
    return Path(path).with_suffix(suffix.upper() if Path(path).suffix.isupper() else suffix)


def files_read_with(path: str) -> list[str]:
    """The other files that are read if `path` is. Their letter case may differ from its own."""
    file = Path(path)
    names = {f"{file.name}-wal".lower()}
    if file.suffix.lower() == ".shp":
        names = {f"{file.stem}{suffix}".lower() for suffix in SIDECARS}
    elif file.suffix.lower() != ".gpkg":
        return []
    with suppress(OSError):
        return [str(other) for other in file.parent.iterdir() if other.name.lower() in names]
    return []


def files_written_with(path: str, form: str | None = None) -> list[str]:
    """The other files that are replaced if `path` is written, in `form` or as its name says."""
    if path == "-" or not Path(path).name or (form or Path(path).suffix.lower()[1:]) != "shp":
        return []
    return [str(sidecar(path, suffix)) for suffix in SIDECARS]


def check_not_in_use(path: str | os.PathLike[str]) -> None:
    """SQLite would apply a log that lies beside a new GeoPackage, and so undo or corrupt it."""
    for log in (os.path.realpath(path) + ending for ending in _LOGS):
        if os.path.exists(log):
            raise TableError(
                f"cannot write {os.fspath(path)}: {os.path.basename(log)} lies beside it, so a "
                "program such as QGIS has it open, or was not closed properly; close it there "
                "(after opening it, if need be), or choose another name"
            )
