"""The scikit-learn estimator: fit once, then classify new rows and flag abnormal ones."""

from .bounds import InfeasibleError
from .clustering import CohesiveClustering
from .diagnostics import CollapseWarning, DistanceMatrixWarning
from .history import History
from .rules import Classification, Rule, format_number
from .storage import ModelFileError
from .sweep import Sweep, choose_k

__all__ = [
    "Classification",
    "CohesiveClustering",
    "CollapseWarning",
    "DistanceMatrixWarning",
    "History",
    "InfeasibleError",
    "ModelFileError",
    "Rule",
    "Sweep",
    "choose_k",
    "format_number",
]
