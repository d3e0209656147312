"""`explain` describes each step of the reference, and `audit` checks that the twins agree."""

from cohesive_ref.narration import Story, Table

from .auditing import Audit, audit
from .comparing import Comparison, Difference
from .explaining import explain
from .sampling import SampleSize

__all__ = ["Audit", "Comparison", "Difference", "SampleSize", "Story", "Table", "audit", "explain"]
