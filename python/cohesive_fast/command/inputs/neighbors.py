"""Which rows are neighbours: from polygons, from a file, or from points."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cohesive_fast import maps
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.loading import reading_file
from cohesive_fast.command.inputs.neighbor_file import read_neighbors
from cohesive_fast.command.options.groups import Neighbors
from cohesive_fast.maps import delaunay, graphs
from cohesive_fast.maps.graphs import Pairs
from cohesive_fast.tables import Notify
from cohesive_fast.text_layout import counted
from cohesive_ref.errors import InputError
from cohesive_ref.messages import listed

_MOST_LINKS_NAMED = 5


@dataclass(frozen=True)
class Graph:
    """Pairs of rows of the features that are neighbours."""

    pairs: Pairs
    source: str
    """One of "borders", "borders and corners", "file" and "triangulation"."""
    n_joined: int
    """How many of the pairs --join-islands added."""
    has_islands: bool = False
    listed: tuple[Pairs, NDArray[np.float64]] | None = None
    """The pairs of a file that gives their lengths, and those."""
    max_gap: float | None = None

    def to_json(self) -> dict[str, str | int]:
        return {"source": self.source, "pairs": len(self.pairs), "joined": self.n_joined}

    def way_out(self, is_proven: bool) -> str:
        """For the end of an error that names the neighbours."""
        if self.has_islands and is_proven:
            return "--join-islands links each island to its nearest neighbour"
        if self.source.startswith("borders"):
            return "Clusters of polygons are connected unless you pass --no-connected"
        return f"The neighbours come from --{'neighbors' if self.source == 'file' else 'connected'}"


def find_neighbors(
    options: Neighbors, by: str | None, dataset: Dataset, notify: Notify, ends: str | None = None
) -> Graph | None:
    """None unless the clusters are to be connected. `by` is --id, and `ends` is --ends."""
    _check(options, dataset)
    if options.no_connected:
        return None
    lengths = None
    if options.neighbors is not None:
        pairs, lengths = _from_file(options.neighbors, by, ends, dataset, notify)
        source = "file"
    elif dataset.polygons is not None:
        pairs = _from_polygons(options, dataset, notify)
        source = "borders and corners" if options.corners else "borders"
    elif options.connected:
        pairs, source = _from_points(dataset), "triangulation"
    else:
        return None
    given = None if lengths is None else (pairs, lengths)
    graph = Graph(graphs.distinct_pairs(pairs), source, 0, listed=given, max_gap=options.max_gap)
    component = graphs.components(dataset.n_rows, pairs)
    if not component.any():
        return graph
    if not options.join_islands:
        notify(_islands(component, dataset))
        return replace(graph, has_islands=True)
    links = _links(component, dataset)
    notify(_joined(links, dataset))
    return replace(graph, pairs=graphs.distinct_pairs(pairs, links), n_joined=len(links))


def border_weights(graph: Graph, dataset: Dataset) -> NDArray[np.float64]:
    """For each of the graph's pairs: its length in the file, or in km between polygons, or 1."""
    if graph.listed is not None:
        pairs, lengths = graph.listed
        apart, codes = pairs[:, 0] != pairs[:, 1], [dataset.n_rows, 1]
        weights = np.zeros(len(graph.pairs))
        # A file may list a pair in both directions.
        at = np.searchsorted(graph.pairs @ codes, np.sort(pairs[apart], axis=1) @ codes)
        np.maximum.at(weights, at, lengths[apart])
        return weights
    if dataset.polygons is None:
        return np.ones(len(graph.pairs))
    from cohesive_fast.maps.measures import border_lengths

    return border_lengths(dataset.polygons, graph.pairs, graph.max_gap)


def _check(options: Neighbors, dataset: Dataset) -> None:
    given = [options.connected, options.neighbors, options.corners, options.join_islands]
    if options.no_connected and (any(given) or options.max_gap is not None):
        raise InputError("--no-connected uses no neighbours; leave it out, or the options for them")
    from_borders = dataset.polygons is not None and options.neighbors is None
    if not from_borders and (options.corners or options.max_gap is not None):
        raise InputError("--corners and --max-gap are for neighbours that are found from polygons")
    if options.max_gap is not None and not 0 <= options.max_gap < np.inf:
        raise InputError(f"--max-gap must be 0 or more metres; got {options.max_gap:g}")
    if options.join_islands and not (from_borders or options.neighbors or options.connected):
        raise InputError("--join-islands needs neighbours: polygons, --neighbors or --connected")


def _from_file(
    file: str, by: str | None, ends: str | None, dataset: Dataset, notify: Notify
) -> tuple[Pairs, NDArray[np.float64] | None]:
    if file == dataset.file == "-":
        raise InputError(
            "the neighbours and the table cannot both be standard input; name one file"
        )
    with reading_file(file):
        match = read_neighbors(file, dataset.table, by, notify, ends)
    notify(f"The ids of the neighbours {match.wording}; --id changes that.")
    rows = dataset.features.owners[match.positions].reshape(2, -1).T
    kept = (rows >= 0).all(axis=1)
    return rows[kept], None if match.lengths is None else match.lengths[kept]


def _from_polygons(options: Neighbors, dataset: Dataset, notify: Notify) -> Pairs:
    from cohesive_fast.maps.borders import find_borders

    layer = dataset.polygons
    assert layer is not None
    shapes = layer.shapes if options.max_gap is None else layer.in_metres()
    borders = find_borders(shapes, corners=options.corners, max_gap=options.max_gap)
    if borders.n_inexact:
        notify(
            f"Took {counted(borders.n_inexact, 'pair')} of polygons as neighbours although a "
            "narrow gap or an overlap lies between them; --max-gap sets the widest gap, in metres."
        )
    return borders.pairs


def _from_points(dataset: Dataset) -> Pairs:
    if (where := dataset.whereabouts) is None:
        raise InputError(
            "--connected needs polygons, or a place for every row; name its columns with "
            "--coordinates LAT,LON, or list the neighbours with --neighbors FILE"
        )
    return maps.point_neighbors(*where.points.T, degrees=where.degrees)


def _links(component: NDArray[np.int64], dataset: Dataset) -> Pairs:
    """Nearest on the map if there is one, since all trips to an island may have one high cost."""
    if dataset.metric == "precomputed" and dataset.whereabouts is None:
        candidates = np.column_stack(np.nonzero(component[:, None] < component))
        lengths = dataset.features.values[tuple(candidates.T)]
        return graphs.shortest_links(component, candidates, lengths)
    if dataset.polygons is not None:
        from cohesive_fast.maps.borders import nearest_links

        return nearest_links(dataset.polygons.in_metres(), component)
    if (where := dataset.whereabouts) is None:
        raise InputError(
            "--join-islands needs a place for every row, to tell which is nearest; name its "
            "columns with --coordinates LAT,LON, or add the links to --neighbors"
        )
    points = delaunay.flattened(where.points[:, ::-1]) if where.degrees else where.points
    candidates = delaunay.delaunay_edges(points)
    lengths = np.linalg.norm(points[candidates[:, 0]] - points[candidates[:, 1]], axis=1)
    return graphs.shortest_links(component, candidates, lengths)


def _islands(component: NDArray[np.int64], dataset: Dataset) -> str:
    rows = dataset.row_numbers[np.flatnonzero(component != np.bincount(component).argmax())]
    return (
        f"The neighbours leave {counted(int(component.max()), 'island')} "
        f"(row{'s' * (len(rows) > 1)} {listed(rows.to_list())}), and no cluster can reach beyond "
        "one; --join-islands links each to its nearest neighbour."
    )


def _joined(links: Pairs, dataset: Dataset) -> str:
    ends = links[:_MOST_LINKS_NAMED].ravel().tolist()
    names = dataset.cells(dataset.name_column, ends) if dataset.name_column else [""] * len(ends)
    named = zip(dataset.row_numbers[ends], names, strict=True)
    rows = [f"row {number} ({name})" if name else f"row {number}" for number, name in named]
    pairs = [f"{first} with {second}" for first, second in zip(rows[::2], rows[1::2], strict=True)]
    more = f"; and {len(links) - len(pairs):,} more" if len(links) > len(pairs) else ""
    return (
        f"Linked {counted(len(links), 'island')} to the nearest neighbour, so a cluster may lie on "
        f"both sides of such a link: {'; '.join(pairs)}{more}."
    )
