"""The options that say how a file is read, and which of its columns are used."""

from dataclasses import dataclass
from typing import Annotated, Literal

import typer

from .declaring import COLUMNS, FILE, option

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="CSV, TSV, xlsx, Parquet, .npy, GeoJSON, GeoPackage, shapefile or KML; "
        "- is standard input.",
    ),
]
ModelFile = Annotated[str, typer.Argument(metavar="MODEL", help="A file from fit --model.")]
Missing = Annotated[
    Literal["auto", "available", "zero", "median", "drop", "error"],
    option(
        COLUMNS,
        "--missing",
        "HOW",
        "For empty cells: available (go by the other cells), zero, median, drop (the row) or "
        "error. The default, auto, is available if they are few.",
    ),
]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What to do where a file could be read in more than one way."""

    sheet: Annotated[
        str | None, option(FILE, "--sheet", "NAME", "A workbook's sheet, by name or number.")
    ] = None
    layer: Annotated[
        str | None, option(FILE, "--layer", "NAME", "A map file's layer, by name or number.")
    ] = None
    crs: Annotated[
        str | None,
        option(
            FILE,
            "--crs",
            "CODE",
            "A map file's coordinate system, such as EPSG:27700; plane takes its coordinates as "
            "plain x and y.",
        ),
    ] = None
    header_row: Annotated[
        int | None, option(FILE, "--header-row", "N", "The row that holds the column names.")
    ] = None
    no_header: Annotated[
        bool,
        option(
            FILE,
            "--no-header",
            "",
            "The first row is data. The columns are column_1, column_2 and so on.",
        ),
    ] = False
    names: Annotated[
        str | None, option(FILE, "--names", "A,B", "Column names, for a file without a header.")
    ] = None
    skip_rows: Annotated[
        list[str] | None,
        option(
            FILE, "--skip-rows", "N,N..N", "Rows that are not data, numbered as in a spreadsheet."
        ),
    ] = None
    keep_totals: Annotated[
        bool, option(FILE, "--keep-totals", "", "Keep a row that looks like totals.")
    ] = False
    separator: Annotated[
        str | None, option(FILE, "--separator", "CHAR", "One character, tab or space.")
    ] = None
    decimal: Annotated[
        Literal["point", "comma", ".", ","] | None,
        option(FILE, "--decimal", "MARK", "The decimal mark: point or comma."),
    ] = None
    encoding: Annotated[
        str | None, option(FILE, "--encoding", "NAME", "Such as utf-8 or cp1252.")
    ] = None
    na: Annotated[
        list[str] | None, option(FILE, "--na", "TEXT", "Text that means empty. Repeatable.")
    ] = None


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which columns are features."""

    columns: Annotated[
        list[str] | None,
        option(
            COLUMNS,
            "--columns",
            "A,B",
            "Cluster by these only. Default: all measurements that no other option names.",
        ),
    ] = None
    ignore: Annotated[
        list[str] | None, option(COLUMNS, "--ignore", "A,B", "Leave these columns out.")
    ] = None
    categories: Annotated[
        list[str] | None,
        option(COLUMNS, "--categories", "A,B", "Also use these, as values that match or differ."),
    ] = None
    coordinates: Annotated[
        str | None,
        option(
            COLUMNS,
            "--coordinates",
            "LAT,LON",
            "A place, in degrees; or one column that holds both. Usual names are found.",
        ),
    ] = None
    no_coordinates: Annotated[
        bool,
        option(
            COLUMNS,
            "--no-coordinates",
            "",
            "Read latitude and longitude, and projected x and y, as plain numbers.",
        ),
    ] = False
    id: Annotated[
        str | None,
        option(
            COLUMNS,
            "--id",
            "COLUMN",
            "How --wishes, --not-with and other files name rows: by a column, from-0, from-1, or "
            "row as in a spreadsheet. Default: the column that holds most of their names.",
        ),
    ] = None
    missing: Missing = "auto"
