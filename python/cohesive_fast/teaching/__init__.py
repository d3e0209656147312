"""Open up the search: `explain` narrates the reference, and `audit` checks the twins agree."""

from .auditing import Audit, audit
from .comparing import Comparison, Difference
from .excerpt import SampleSize
from .explaining import explain
from .story import Story, Table

__all__ = ["Audit", "Comparison", "Difference", "SampleSize", "Story", "Table", "audit", "explain"]
