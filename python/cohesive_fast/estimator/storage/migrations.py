"""Bring the header of an older file up to the current version. Its arrays need no change."""

from typing import Any

from ..settings import ADDED
from .header import field


def migrated(header: dict[str, Any]) -> dict[str, Any]:
    """The header keeps its `version`, by which the parts of a model tell how they were made."""
    return _from_version_1(header) if header["version"] == 1 else header


def _from_version_1(header: dict[str, Any]) -> dict[str, Any]:
    params = field(header, "params", dict)
    return header | {
        "params": ADDED | params,
        "method": params.get("method"),
        "estimated": False,
        "constraints": {"stated": [], "n_outliers": 0},
        "metadata": {},
    }
