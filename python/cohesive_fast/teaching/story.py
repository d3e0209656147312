"""The narration's types, which live in the reference."""

from cohesive_ref.narration import Story, Table

__all__ = ["Story", "Table"]
