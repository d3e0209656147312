"""The former home of `Missing`."""

from cohesive_fast.tables.columns.features import Missing

__all__ = ["Missing"]
