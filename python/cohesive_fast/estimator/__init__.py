"""The scikit-learn estimator: fit once, then classify new rows and flag abnormal ones."""

from cohesive_ref.errors import InfeasibleError, NoPartitionError

from .clustering import CohesiveClustering, pose
from .diagnostics import CollapseWarning, CoordinateWarning, DistanceMatrixWarning, ScatterWarning
from .history import History
from .rules import CategoryRule, Classification, Rule, format_number
from .storage import ModelFileError
from .sweep import Sweep, choose_k

__all__ = [
    "CategoryRule",
    "Classification",
    "CohesiveClustering",
    "CollapseWarning",
    "CoordinateWarning",
    "DistanceMatrixWarning",
    "History",
    "InfeasibleError",
    "ModelFileError",
    "NoPartitionError",
    "Rule",
    "ScatterWarning",
    "Sweep",
    "choose_k",
    "format_number",
    "pose",
]
