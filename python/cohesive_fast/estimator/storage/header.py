"""What the header of a model file is called, and checked access to its fields."""

from typing import Any, TypeVar

from ..settings import CHOICES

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
