"""A stored result held against its data: the audit of a whole fit, and the account of one row."""

from .checking import audit_result
from .explaining import Alternative, RowExplanation, explain_row
from .findings import Check, ResultAudit

__all__ = ["Alternative", "Check", "ResultAudit", "RowExplanation", "audit_result", "explain_row"]
