"""The scikit-learn estimator: fit once, then classify new rows and flag abnormal ones."""

from cohesive_fast.model import (
    BalanceWarning,
    CategoryRule,
    Classification,
    CollapseWarning,
    CoordinateWarning,
    DistanceMatrixWarning,
    Drift,
    History,
    ModelFileError,
    OverlapWarning,
    ResultAudit,
    RowExplanation,
    Rule,
    ScaleWarning,
    ScatterWarning,
    SlowMeasureWarning,
    Sweep,
    choose_k,
    format_number,
    pose,
)
from cohesive_fast.model.storage.pickles import register_old_modules
from cohesive_ref.errors import InfeasibleError, NoPartitionError

from .clustering import CohesiveClustering

__all__ = [
    "BalanceWarning",
    "CategoryRule",
    "Classification",
    "CohesiveClustering",
    "CollapseWarning",
    "CoordinateWarning",
    "DistanceMatrixWarning",
    "Drift",
    "History",
    "InfeasibleError",
    "ModelFileError",
    "NoPartitionError",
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

register_old_modules()
