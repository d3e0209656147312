"""The options that say what is written, and where."""

from dataclasses import dataclass
from typing import Annotated, Literal

from .declaring import OUTPUT, option

Json = Annotated[bool, option(OUTPUT, "--json", "", "Print the result as JSON, for scripts.")]
Report = Annotated[
    str | None, option(OUTPUT, "--report", "FILE.html", "Write a report with plots and maps.")
]
Tiles = Annotated[
    str | None,
    option(
        OUTPUT,
        "--tiles",
        "osm|URL",
        "Streets behind the report's map. Their server learns where the data lies.",
    ),
]
Outlines = Annotated[
    str | None,
    option(
        OUTPUT,
        "--outlines",
        "FILE",
        "Write each cluster's outline, with its size, demand and centre, in a map format. It "
        "needs polygons, or places in degrees.",
    ),
]


@dataclass(frozen=True, kw_only=True)
class Output:
    """Where the rows go, and how."""

    path: Annotated[
        str | None,
        option(
            OUTPUT, "--output -o", "OUT", "Write the rows with their results. - is standard output."
        ),
    ] = None
    form: Annotated[
        Literal["csv", "tsv", "xlsx", "parquet", "geojson", "gpkg", "shp", "zip", "kml", "kmz"]
        | None,
        option(
            OUTPUT,
            "--output-format",
            "NAME",
            "csv, tsv, xlsx, parquet, geojson, gpkg, shp, zip, kml or kmz. Default: by OUT's name.",
        ),
    ] = None
    verbatim: Annotated[
        bool, option(OUTPUT, "--verbatim", "", "Do not guard formula-like text in CSV.")
    ] = False
    json: Json = False
