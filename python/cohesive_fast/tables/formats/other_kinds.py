"""Files that are no tables of rows, and that would be misread as such: saying what they are."""

import io
import re
import zipfile

import numpy as np

from cohesive_fast.tables.cells.edges import EDGE_LIST, are_edges
from cohesive_fast.tables.formats.gal import is_gal
from cohesive_fast.tables.formats.markup import root_element
from cohesive_fast.tables.formats.unpacking import ZIP_FAULTS, files_in
from cohesive_fast.tables.table import ReadOptions, TableError, listed

_HEAD_BYTES = 2**16
_CONVERT = "convert it to a GeoPackage or GeoJSON, as QGIS or ogr2ogr can"
_AS_CSV = "save its nodes as a CSV file with the columns x, y and demand"
_MARKUP = re.compile(rb"\s*+<(!doctype|html|\?xml|table)", re.IGNORECASE)
_ROOTS = {
    "gpx": f"this is a GPX file of waypoints or tracks, which is not read; {_CONVERT}",
    "osm": f"this is OpenStreetMap's XML, which is not read; {_CONVERT}",
    "FeatureCollection": f"this is a GML file, which is not read; {_CONVERT}",
    **dict.fromkeys(
        ("graphml", "gexf"), f"this is a graph as XML; save its edges as CSV. {EDGE_LIST}"
    ),
}
_JSON_KINDS = {
    rb'"type"\s*+:\s*+"Topology"': f"this is TopoJSON, which is not read; {_CONVERT}",
    rb'"geometryType"\s*+:\s*+"esriGeometry': f"this is Esri's JSON, which is not read; {_CONVERT}",
    rb'"(durations|distances)"\s*+:\s*+\[\s*+\[': (
        "this is a routing server's matrix; give a table of its places, with this as --distances"
    ),
}
_TEXT_KINDS = {
    rb"(NODE_COORD|EDGE_WEIGHT)_SECTION\b": (
        f"this is a TSPLIB or VRPLIB instance, which is not read; {_AS_CSV}"
    ),
    rb"CUST NO\. ++XCOORD\.": f"this is one of Solomon's routing instances; {_AS_CSV}",
    rb"%%MatrixMarket ": "this is a Matrix Market file, which is not read; save it as .npy or CSV",
    rb"(p (edge|col|sp) [0-9]++ [0-9]++\s|\*Vertices [0-9])": (
        f"this is a graph in DIMACS's or Pajek's format; save its edges as CSV. {EDGE_LIST}"
    ),
}
_OF_WORKBOOKS = ("xl/", "content.xml", "mimetype", "[content_types]", "_rels/", "docprops/")
_EDGE = re.compile(rb"[ \t]*+([0-9]{1,9})[ \t,;]++([0-9]{1,9})([ \t,;]++[-+.0-9eE]++| \{.*)?\s*+")
_EDGE_BYTES = 2**20


def refuse_other_kinds(data: bytes, options: ReadOptions) -> None:
    """`data` is UTF-8 text."""
    head = data[:_HEAD_BYTES]
    if head.lstrip().startswith(b"<") and (root := root_element(data)) in _ROOTS:
        raise TableError(_ROOTS[str(root)])
    if _MARKUP.match(data) or (head.lstrip().startswith(b"<!--") and root_element(data)):
        raise TableError("this is HTML or XML; save it as CSV, TSV, xlsx or Parquet")
    if head.lstrip().startswith(b"{") and b'"Feature' not in head:
        for pattern, message in _JSON_KINDS.items():
            if re.search(pattern, head + data[-_HEAD_BYTES:]):
                raise TableError(message)
    # A user who describes the layout knows what the file is.
    if options.header_row is not None or options.names:
        return
    for pattern, message in _TEXT_KINDS.items():
        if re.search(rb"(?m)^[ \t]*+" + pattern, head):
            raise TableError(message)
    if options.geometry != "required":
        return
    if is_gal(head.decode(errors="ignore")):
        raise TableError(
            "this is a GAL file of neighbours; give the table of its rows, with this as --neighbors"
        )
    if _is_edge_list(data):
        raise TableError(
            f"this is a list of a graph's edges. {EDGE_LIST}; to cluster the lines themselves, "
            "pass --no-header"
        )


def refuse_other_archives(data: bytes) -> None:
    """Unless the zip archive is a workbook, or begins like one."""
    try:
        names = [entry.filename for entry in files_in(zipfile.ZipFile(io.BytesIO(data)))]
    except ZIP_FAULTS:
        first = data[30 : 30 + int.from_bytes(data[26:28], "little")].decode(errors="replace")
        if not first.lower().startswith(_OF_WORKBOOKS):
            raise TableError(
                "this zip archive is damaged or cut short; download or pack it again"
            ) from None
        return
    if any(name.lower().startswith(_OF_WORKBOOKS) for name in names):
        return
    if {"data.npy", "format.npy", "shape.npy"} <= set(names):
        raise TableError(
            "this is one of SciPy's sparse matrices, which are not taken; save X.toarray() as "
            ".npy, or reduce it first, as scikit-learn's TruncatedSVD does"
        )
    if names and all(name.endswith(".npy") for name in names):
        raise TableError(f"this .npz file holds the arrays {listed(names, 6)}; save one as .npy")
    raise TableError(
        f"this is a zip archive of several files ({listed(names, 6)}); unpack it first, and give "
        "the one that holds the table"
    )


def _is_edge_list(data: bytes) -> bool:
    """Whether the text is lines of two nodes and perhaps a weight, with no header."""
    is_whole = len(data) <= _EDGE_BYTES
    lines = data[:_EDGE_BYTES].splitlines()[: None if is_whole else -1]
    pairs = []
    for line in lines:
        if edge := _EDGE.fullmatch(line):
            pairs.append((int(edge[1]), int(edge[2])))
        elif line.strip() and not line.startswith((b"#", b"%")):
            return False
    is_from_snap = any(b"NodeId" in line for line in lines[:20])
    return bool(pairs) and (is_from_snap or are_edges(np.array(pairs), is_whole=is_whole))
