"""The model file, which docs/model-format.md describes."""

from .file import ModelFileError, load, save

__all__ = ["ModelFileError", "load", "save"]
