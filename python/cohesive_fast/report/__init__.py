"""A fitted model as one HTML file, and its plots as functions that take a matplotlib `ax`."""

from .page import write_report
from .plots import plot_history, plot_profiles, plot_sizes, plot_sweep
from .scatter import plot_clusters

__all__ = [
    "plot_clusters",
    "plot_history",
    "plot_profiles",
    "plot_sizes",
    "plot_sweep",
    "write_report",
]
