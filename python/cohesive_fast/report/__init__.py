"""A fitted model as one HTML file, and its plots as functions that take a matplotlib `ax`."""

from .amounts import plot_demands, plot_sizes, plot_spreads
from .map import plot_map
from .page import write_report
from .profiles import plot_profiles
from .scatter import plot_clusters
from .search_plot import plot_history, plot_sweep

__all__ = [
    "plot_clusters",
    "plot_demands",
    "plot_history",
    "plot_map",
    "plot_profiles",
    "plot_sizes",
    "plot_spreads",
    "plot_sweep",
    "write_report",
]
