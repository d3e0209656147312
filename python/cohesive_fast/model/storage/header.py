"""The header of a model file: its version, checked access to its fields, and its migrations."""

from typing import Any, TypeVar

from ..settings import ADDED, CHOICES

FORMAT = "cohesive-model"
VERSION = 4
# These belong to one run on one machine, not to the model.
UNSAVED: dict[str, Any] = {"init": None, "progress": None, "n_jobs": None, "verbose": False}
# The keys that version 3 added, with the values that older models have.
ADDED_IN_3: dict[str, Any] = {
    "weighted": False,
    "centers": None,
    "names": None,
    "changes": None,
    "too_far": None,
}
ADDED_IN_3 |= {"maximize": False, "free_count": False}
ADDED_IN_4: dict[str, Any] = dict.fromkeys(("search", "plain_objective", "searched", "provenance"))
ADDED_IN_4 |= {"evened": False, "settled": False, "closed": [], "keeps_units": False}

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
    """The header of a file of any version, as the current version would have it."""
    params = field(header, "params", dict)
    if header["version"] < 2:
        header = header | {
            key: [] for key in ("coordinates", "shared_scale", "categories", "optional")
        }
        header |= {"method": params.get("method"), "estimated": False, "metadata": {}}
        header["constraints"] = {"stated": [], "n_outliers": 0}
    if header["version"] < 3:
        header = header | ADDED_IN_3 | {"constraints": _constraints_of_version_2(header)}
        header["equal_sizes"] = params.get("size_min") == "equal"
    if header["version"] < 4:
        header = header | ADDED_IN_4
    return header | {"params": ADDED | params}


def _constraints_of_version_2(header: dict[str, Any]) -> dict[str, Any]:
    """The arrays keep their names, and the header now tells their form."""
    old = field(header, "constraints", dict)
    forms: dict[str, Any] = {"n_outliers": {"value": count(old, "n_outliers")}}
    for name in field(old, "stated", list):
        path = f"constraints/{name}"
        if name == "demands":
            forms[name] = {"floats": path}
            forms |= {
                bound: {"floats": f"bounds/{bound}"} for bound in ("demand_min", "demand_max")
            }
        elif name == "pinned":
            forms[name] = {"integers": path}
        else:
            forms[name] = {"groups": [{"integers": f"{path}/{part}"} for part in ("rows", "ends")]}
    return forms
