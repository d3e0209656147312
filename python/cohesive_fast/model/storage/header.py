"""The header of a model file: its version, checked access to its fields, and its migrations."""

from typing import Any, TypeVar

from ..settings import ADDED, CHOICES

FORMAT = "cohesive-model"
VERSION = 2
# These belong to one run on one machine, not to the model.
UNSAVED: dict[str, Any] = {"init": None, "progress": None, "n_jobs": None, "verbose": False}

T = TypeVar("T")


def field(header: dict[str, Any], key: str, kind: type[T]) -> T:
    value = header.get(key)
    if not isinstance(value, kind):
        raise ValueError(f"{key} is missing or of the wrong type")
    return value


def count(header: dict[str, Any], key: str, least: int = 0) -> int:
    require(field(header, key, int) >= least, key)
    return int(header[key])


def choice(header: dict[str, Any], key: str) -> Any:
    require(header[key] in CHOICES[key], key)
    return header[key]


def require(holds: bool, what: str) -> None:
    if not holds:
        raise ValueError(f"impossible values in {what}")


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
