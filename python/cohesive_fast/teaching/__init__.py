"""`explain` describes each step of the reference, and `audit` checks that the twins agree."""

from .auditing import Audit, audit
from .comparing import Comparison, Difference
from .excerpt import SampleSize
from .explaining import explain
from .story import Story, Table

__all__ = ["Audit", "Comparison", "Difference", "SampleSize", "Story", "Table", "audit", "explain"]
