"""Gather a summary, its pictures and its listings into one HTML page."""

import base64
import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np

from cohesive_fast.atomic import atomic_write
from cohesive_fast.maps.extra import missing_libraries
from cohesive_fast.maps.projections import WebMercator
from cohesive_fast.maps.rings import read_rings
from cohesive_fast.maps.sphere import middle_longitude
from cohesive_fast.maps.tiles import Tiles, read_tiles
from cohesive_fast.model import Clusterer, Sweep
from cohesive_fast.summary import Names, Partition, Summary, tables
from cohesive_fast.summary.likeness import least_alike
from cohesive_fast.summary.sections import search_name
from cohesive_fast.text_layout import plain
from cohesive_ref.errors import InputError

from . import listings, viewer
from .amounts import draw_load, draw_sizes, plot_spreads
from .figures import WIDTH, inline_figure
from .groups import MOST_PANELS, draw_classes, draw_likeness
from .map import MapLayout, draw_map, lay_out_map
from .profiles import PROFILE_COLUMNS, draw_profiles, shown_clusters
from .replay import python_call
from .scatter import ScatterLayout, draw_scatter, is_projected, lay_out_scatter, plotted_rows
from .search_plot import plot_history, plot_sweep
from .style import DETAILED_CLUSTERS, cluster_colours

if TYPE_CHECKING:
    from cohesive_fast.maps.layers import Layer

# Up to this many clusters get a line of each table. Of more, so many from each end of a figure.
LISTED_CLUSTERS, PER_END = 100, 3


def write_report(
    path: str | os.PathLike[str],
    model: Clusterer,
    X: Any,
    *,
    title: str = "Cohesive clustering",
    command: str | None = None,
    sweep: Sweep | None = None,
    row_names: Sequence[object] | None = None,
    notes: Sequence[str] = (),
    cluster_names: Sequence[object] | None = None,
    violations: Sequence[str] | None = None,
    units: Mapping[str, str] | None = None,
    tiles: str | None = None,
    polygons: Sequence[Any] | None = None,
) -> None:
    """Write, atomically, one HTML file that needs no network. It holds the rows' names and values.

    The course of the search is shown if the model was fitted with `history=True`.

    Parameters
    ----------
    path : str or path
        Where to write.
    model : CohesiveClustering
        A fitted model, or one from `from_labels`.
    X : table
        The rows that it was fitted on.
    title : str
        The heading.
    command : str or None
        What reproduces the result. By default, the Python call with the seed used.
    sweep : Sweep or None
        The result of `choose_k`.
    row_names, cluster_names : sequence or None
        One name per row, shown beside its position; one per cluster, beside its number.
    notes : sequence of str
        Sentences for the top of the page.
    violations : sequence of str or None
        What the partition breaks, in your own words. By default, `model.violations_`.
    units : mapping or None
        A unit by column name. Values in "bytes", "s" or "%" are shown in a multiple that suits.
    tiles : str or None
        Streets behind the map: "osm", or a tile server's address with {z}, {x} and {y}. The
        browser then asks that server for them, which tells it where the data lies.
    polygons : sequence or None
        One shapely or GeoJSON geometry per row, to be filled on the map in place of its dot.
        With the extra `geo`, the clusters also get their pieces and Polsby-Popper scores.
    """
    names = Names.given(model, row_names, cluster_names, units)
    partition = Partition(model, X, names, sweep, layer=_layer(polygons, model))
    summary = Summary(
        partition, violations=[violations] if isinstance(violations, str) else violations
    )
    notes = [notes] if isinstance(notes, str) else notes
    Page(summary, title, command, notes, tiles, polygons).write(path)


def _layer(polygons: Sequence[Any] | None, model: Clusterer) -> "Layer | None":
    """None without the extra `geo`: the polygons are then drawn, but not measured."""
    if polygons is None or missing_libraries("measuring polygons"):
        return None
    read_rings(polygons, len(model.labels_))  # refuses all that is not a polygon for each row
    from shapely.geometry import shape

    from cohesive_fast.maps.crs import WGS84
    from cohesive_fast.maps.layers import Layer
    from cohesive_fast.maps.polygons import polygonal_parts, repaired

    try:
        shapes = np.fromiter(map(shape, polygons), dtype=object)
    except ValueError:  # a ring of fewer than three corners
        return None
    return Layer(repaired(polygonal_parts(shapes))[0], WGS84 if model.coordinates_ else None)


@dataclass(frozen=True)
class Page:
    """The fields are those of `write_report`."""

    summary: Summary
    title: str = "Cohesive clustering"
    command: str | None = None
    notes: Sequence[str] = ()
    tiles: str | None = None
    polygons: Sequence[Any] | None = None

    def write(self, path: str | os.PathLike[str]) -> None:
        content = self.html().encode("utf-8")
        with atomic_write(path) as file:
            file.write(content)

    def html(self, *, brief: bool = False) -> str:
        """A brief page ends after the sections on the result, without charts or listings."""
        summary, partition = self.summary, self.summary.partition
        clusters = summary.listed(LISTED_CLUSTERS, PER_END)
        script = _resource("viewer.js")
        details = {} if brief else self._details(clusters)
        page = _template().render(
            summary=summary,
            partition=partition,
            model=partition.model,
            search=search_name(partition.model),
            title=self.title,
            notes=[note for note in self.notes if note not in summary.notes],
            clusters=clusters,
            colours=self._colours,
            map=self._map,
            projected=is_projected(partition),
            pictures=self._plots() | ({} if brief else self._charts()),
            details=details,
            most_rows=listings.ROWS,
            long_rows=listings.LONG_ROWS,
            tiles=self._tiles,
            n_plotted=len(plotted_rows(partition, self._most_rows)),
            rows=viewer.pack(summary, self._colours, self._views()),
            style=_resource("page.css"),
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
        return page.lstrip()

    @cached_property
    def _tiles(self) -> Tiles | None:
        if self.tiles is not None and not self.summary.partition.on_globe:
            raise InputError("tiles needs places in degrees; fit with coordinates=('lat', 'lon')")
        return None if self.tiles is None else read_tiles(self.tiles)

    @cached_property
    def _map(self) -> MapLayout | None:
        partition = self.summary.partition
        wanted = partition.has_map or self.polygons is not None
        return lay_out_map(partition, self.polygons) if wanted else None

    @cached_property
    def _scatter(self) -> ScatterLayout | None:
        partition = self.summary.partition
        if partition.only_places or not partition.has_scores:
            return None
        return lay_out_scatter(partition, self._most_rows)

    @property
    def _most_rows(self) -> int:
        return viewer.MOST_VECTORS if self.summary.partition.are_vectors else viewer.MOST_ROWS

    @cached_property
    def _colours(self) -> list[str]:
        return (
            self._map.colours if self._map else cluster_colours(self.summary.partition.n_clusters)
        )

    def _views(self) -> dict[str, viewer.View]:
        partition, views = self.summary.partition, {}
        if layout := self._map:
            if self._tiles:
                middle = middle_longitude(partition.places[partition.clustered, 0])
                layout = lay_out_map(partition, self.polygons, WebMercator(middle))
            rows = plotted_rows(partition, self._most_rows)
            views["map-view"] = viewer.map_view(partition, layout, rows, self._tiles)
        if self._scatter:
            views["clusters-view"] = viewer.scatter_view(partition, self._scatter)
        return views

    def _plots(self) -> dict[str, str]:
        """The map and the scatter plot as pictures, for print and where no script may run."""
        partition, colours, plots = self.summary.partition, self._colours, {}
        if layout := self._map:
            height = 0.5 + (WIDTH - 0.6) * layout.shape
            plots["map"] = inline_figure(
                lambda ax: draw_map(partition, layout, ax), height, dpi=170
            )
        if scatter := self._scatter:
            plots["clusters"] = inline_figure(
                lambda ax: draw_scatter(partition, scatter, ax, colours), 5.8
            )
        return plots

    def _charts(self) -> dict[str, str]:
        """One under the key of a section of the summary is shown in that section."""
        partition, colours = self.summary.partition, self._colours
        model, names = partition.model, partition.names.clusters
        charts = {"sizes": inline_figure(partial(draw_sizes, model, names, colours=colours), 2.6)}
        for place, (name, load) in enumerate(partition.loads.items()):
            draw = partial(draw_load, name, load, names, colours=colours)
            charts[f"demands{place or ''}"] = inline_figure(draw, 2.6)
        if partition.n_clusters > DETAILED_CLUSTERS and partition.has_scores:
            charts["spreads"] = inline_figure(lambda ax: plot_spreads(model, ax), 2.4)
        if balances := least_alike(self.summary.balances, MOST_PANELS):
            charts["likeness"] = inline_figure(
                partial(draw_likeness, balances, names), 0.9 + 1.5 * len(balances)
            )
        if classes := self.summary.compositions[:MOST_PANELS]:
            draw_bars = partial(draw_classes, classes, model.cluster_sizes_, names)
            charts["classes"] = inline_figure(draw_bars, 0.5 + 1.9 * len(classes))
        profiles = self.summary.profiles
        if attributes := [] if partition.alike else profiles.distinguishing(PROFILE_COLUMNS):
            height = max(2.8, 1.4 + 0.21 * len(shown_clusters(attributes)))
            charts["profiles"] = inline_figure(
                lambda ax: draw_profiles(partition, attributes, ax), height
            )
        if model.history_ is not None and partition.has_scores:
            charts["history"] = inline_figure(lambda ax: plot_history(model, ax), 3.4)
        if sweep := partition.sweep:
            charts["sweep"] = inline_figure(lambda ax: plot_sweep(sweep, ax), 3.4)
        return charts

    def _details(self, clusters: Mapping[int, object]) -> dict[str, Any]:
        summary, partition = self.summary, self.summary.partition
        many = partition.n_clusters > DETAILED_CLUSTERS
        # For vectors, learning what is normal takes far longer than the fit.
        is_scored = partition.has_scores and not partition.are_vectors
        return {
            "distribution": many and tables.distribution([*summary.figures, *summary.cohesion]),
            "rules": listings.rules(partition, clusters),
            "left_out": listings.left_out(partition),
            "abnormal": listings.abnormal(partition) if is_scored else None,
            "command": self.command or python_call(partition.model),
        }


def _resource(name: str) -> str:
    return (files(__package__) / name).read_text("utf-8")


def _as_text(value: object) -> object:
    """Users' text cannot reorder the text around it. Line breaks stay, as in a long command."""
    return "\n".join(map(plain, value.split("\n"))) if type(value) is str else value


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_as_text,
    )
    environment.filters["whole"] = "{:,}".format
    return environment.from_string(_resource("page.html"))
