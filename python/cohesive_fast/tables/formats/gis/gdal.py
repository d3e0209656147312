"""What reading and writing through GDAL share: its settings, its errors, and a layer as stored."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa
import pyogrio

from cohesive_fast.tables.table import Notify, TableError
from cohesive_ref.errors import InputError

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
    "OGR_SQLITE_ALLOW_EXTERNAL_ACCESS": "NO",
    "LIBKML_RESOLVE_STYLE": "NO",
    "LIBKML_EXTERNAL_STYLE": "NO",
    "LIBKML_READ_GROUND_OVERLAY": "NO",
    "LIBKML_STRICT_COMPLIANCE": "NO",  # write invalid polygons as they were
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
}
_EXPECTED = re.compile(
    r"'crs' was not provided|Measured \(M\) geometry|Non-conformant content for record"
    r"|though DateTime requested|More than one layer found|Layer name .* adjusted"
    r"|contains? polygon\(s\) with rings with invalid winding|Non closed ring"
    r"|has GPKG application_id, but non conformant file extension|is used as the FID column"
    # GDAL says so under a Turkish locale, although it honours both.
    r"|does not support layer creation option (FID|GEOMETRY_NAME)"
)
"""Warnings about what the callers handle, or tell in their own words."""
_MOST_WARNINGS = 3
_FAULTS = (RuntimeError, OSError, ValueError, pa.ArrowException)
"""All of pyogrio's own errors are RuntimeErrors."""


@dataclass(frozen=True)
class StoredLayer:
    """A layer as GDAL read it, kept so that it can be written back whole."""

    name: str
    attributes: pa.Table
    wkb: pa.ChunkedArray
    geometry_column: str


@contextmanager
def gdal_folder(failure: str, notify: Notify, **settings: str) -> Iterator[Path]:
    """A private folder for GDAL to work in. `failure` words its errors, with {} for the cause."""
    settings = _SETTINGS | settings
    before = {name: pyogrio.get_gdal_config_option(name) for name in settings}
    pyogrio.set_gdal_config_options(settings)
    try:
        with (
            TemporaryDirectory(ignore_cleanup_errors=True) as folder,
            warnings.catch_warnings(record=True, action="always") as caught,
        ):
            try:
                yield Path(folder)
            except (InputError, BrokenPipeError):
                raise
            except _FAULTS as error:
                cause = getattr(error, "strerror", None) or str(error).replace(folder, "")
                cause = cause.partition("; It might help")[0]
                raise TableError(failure.format(cause.strip(" ."))) from None
    finally:
        pyogrio.set_gdal_config_options(before)
    # pyogrio passes GDAL's warnings on as this class. One fault may recur in every feature.
    texts = (
        str(each.message).replace(folder, "") for each in caught if each.category is RuntimeWarning
    )
    distinct = {re.sub("[0-9]+", "", text): text for text in reversed(list(texts))}
    for text in [t for t in reversed(distinct.values()) if not _EXPECTED.search(t)][
        :_MOST_WARNINGS
    ]:
        notify(f"GDAL warns: {' '.join(text.split())[:300].rstrip('.')}.")


def require_libkml() -> None:
    """GDAL's other driver for KML drops the attributes."""
    if "LIBKML" not in pyogrio.list_drivers():
        raise TableError(
            "this build of GDAL lacks the LIBKML driver; install pyogrio's own wheel, or with "
            "conda the package libgdal-kml, or use a GeoPackage"
        )
