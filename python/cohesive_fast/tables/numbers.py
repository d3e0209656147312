"""The former home of `as_text`."""

from cohesive_fast.tables.cells.text import as_text

__all__ = ["as_text"]
