"""The scikit-learn estimator: fit once, then classify new rows and flag abnormal ones."""

from cohesive_ref.errors import InfeasibleError, NoPartitionError

from .clustering import CohesiveClustering, pose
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
    "NoPartitionError",
    "Rule",
    "Sweep",
    "choose_k",
    "format_number",
    "pose",
]
