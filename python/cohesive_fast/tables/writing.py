"""The former home of `Format`."""

from cohesive_fast.tables.formats.writing import Format

__all__ = ["Format"]
