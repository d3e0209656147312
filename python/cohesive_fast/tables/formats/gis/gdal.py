"""What reading and writing through GDAL share: its settings, its errors, and a layer as stored."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa
import pyogrio

from cohesive_fast.tables.table import TableError

KML_ELEMENTS = ("id", "timestamp", "begin", "end", "snippet")
KML_DISPLAY = (
    "altitudemode",
    "tessellate",
    "extrude",
    "visibility",
    "draworder",
    "icon",
    "heading",
)
_SETTINGS = {
    # GDAL would turn attributes of these names into KML's own elements, and lose most values.
    **{f"LIBKML_{name.upper()}_FIELD": f"kml_{name}" for name in (*KML_ELEMENTS, *KML_DISPLAY)},
    "SHAPE_RESTORE_SHX": "YES",  # on our copy; the index can be worked out from the .shp
    "OGR_SQLITE_ALLOW_EXTERNAL_ACCESS": "NO",
    "LIBKML_RESOLVE_STYLE": "NO",
    "LIBKML_EXTERNAL_STYLE": "NO",
    "LIBKML_READ_GROUND_OVERLAY": "NO",
    "LIBKML_STRICT_COMPLIANCE": "NO",  # write invalid polygons as they were
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
}
_FAULTS = (RuntimeError, OSError, ValueError, pa.ArrowException)
"""All of pyogrio's own errors are RuntimeErrors."""


@dataclass(frozen=True)
class StoredLayer:
    """A layer as GDAL read it, kept so that it can be written back whole."""

    name: str
    attributes: pa.Table
    wkb: pa.ChunkedArray
    geometry_column: str
    ids: tuple[str, pa.ChunkedArray] | None
    """A GeoPackage's primary key: its name and values."""


@contextmanager
def gdal_folder(failure: str) -> Iterator[Path]:
    """A private folder for GDAL to work in. `failure` words its errors, with {} for the cause."""
    before = {name: pyogrio.get_gdal_config_option(name) for name in _SETTINGS}
    pyogrio.set_gdal_config_options(_SETTINGS)
    try:
        with (
            TemporaryDirectory(ignore_cleanup_errors=True) as folder,
            warnings.catch_warnings(action="ignore"),
        ):
            try:
                yield Path(folder)
            except TableError:
                raise
            except _FAULTS as error:
                cause = str(error).replace(folder, "").partition("; It might help")[0]
                raise TableError(failure.format(cause.strip(" ."))) from None
    finally:
        pyogrio.set_gdal_config_options(before)


def require_libkml() -> None:
    """GDAL's other driver for KML drops the attributes."""
    if "LIBKML" not in pyogrio.list_drivers():
        raise TableError(
            "this build of GDAL lacks the LIBKML driver; install pyogrio's own wheel, or with "
            "conda the package libgdal-kml, or use a GeoPackage"
        )
