"""The steps of a fit: embed the rows, search, label the rest, and describe the result."""

from .adopting import adopt
from .steps import fit, pose
from .training import Training, prepare

__all__ = ["Training", "adopt", "fit", "pose", "prepare"]
