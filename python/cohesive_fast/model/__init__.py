"""The fitted model and the steps that make it. Nothing here imports scikit-learn."""

from .anomaly.drift import Drift
from .anomaly.rules import CategoryRule, Classification, Rule, format_number
from .audit import ResultAudit, RowExplanation
from .clusterer import Clusterer, pose
from .fitted import History
from .fitting.diagnostics import (
    CollapseWarning,
    CoordinateWarning,
    DistanceMatrixWarning,
    OverlapWarning,
    ScaleWarning,
    ScatterWarning,
)
from .fitting.notices import BalanceWarning
from .storage import ModelFileError
from .sweep import Sweep, choose_k
from .vectors import SlowMeasureWarning

__all__ = [
    "BalanceWarning",
    "CategoryRule",
    "Classification",
    "Clusterer",
    "CollapseWarning",
    "CoordinateWarning",
    "DistanceMatrixWarning",
    "Drift",
    "History",
    "ModelFileError",
    "OverlapWarning",
    "ResultAudit",
    "RowExplanation",
    "Rule",
    "ScaleWarning",
    "ScatterWarning",
    "SlowMeasureWarning",
    "Sweep",
    "choose_k",
    "format_number",
    "pose",
]
