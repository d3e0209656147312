"""Keep the pickles of earlier releases loading. They name modules that have since moved."""

import sys
from dataclasses import fields, replace
from importlib import import_module
from itertools import pairwise
from typing import Any

from ..constraints.bounds import is_equal
from ..fitted import Model
from .constraints import restated

# From each old module of `cohesive_fast.estimator` to its successor in `cohesive_fast.model`.
MOVED = {
    "abnormality": "anomaly.detector",
    "bounds": "constraints.bounds",
    "categories": "space.categories",
    "centres": "storage.pickles",
    "classifier": "prediction.classifier",
    "demands": "storage.pickles",
    "diagnostics": "fitting.diagnostics",
    "history": "fitted",
    "limits": "anomaly.limits",
    "matching": "prediction.matching",
    "model": "fitted",
    "neighbours": "anomaly.neighbours",
    "places": "space.places",
    "requirements": "storage.pickles",
    "rules": "anomaly.rules",
    "scaling": "space.scaling",
    "space": "space.space",
    "storage": "storage",
    "storage.file": "storage.file",
    "summary": "fitted",
    "sweep": "sweep",
    "vocabulary": "space.categories",
}


def register_old_modules() -> None:
    for old, new in MOVED.items():
        sys.modules[f"cohesive_fast.estimator.{old}"] = import_module(f"cohesive_fast.model.{new}")


class _Retired:
    """Stands in for a class of release 0.2 whose content is now held elsewhere."""


Centres = DemandBounds = Groups = Requirements = _Retired


def upgraded(model: Model, params: dict[str, Any]) -> Model:
    """An unpickled model with what has been added since. `params` are its estimator's arguments."""
    state = vars(model)
    if "specification" in state:
        return model
    old = vars(state["requirements"]) if "requirements" in state else {}
    keywords = {name: old.get(name) for name in ("demands", "pinned")}
    keywords["n_outliers"] = old.get("n_outliers", 0)
    for name in ("must_link", "cannot_link"):
        if groups := old.get(name):
            keywords[name] = [groups.rows[a:b] for a, b in pairwise([0, *groups.ends])]
    if bounds := state.get("demand_bounds"):
        keywords |= {"demand_min": bounds.lower, "demand_max": bounds.upper}
    kept = {f.name: state[f.name] for f in fields(Model) if f.name in state}
    if model.run.n_searched and model.run.method is None:
        kept["run"] = replace(model.run, method=params["method"])
    specification = restated(keywords, len(model.labels), model.bounds, params)
    return Model(**kept, specification=specification, equal_sizes=is_equal(params["size_min"]))
