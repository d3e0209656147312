"""Keep the pickles of earlier releases loading. They name modules that have since moved."""

import sys
from importlib import import_module

# From each old module of `cohesive_fast.estimator` to its successor in `cohesive_fast.model`.
MOVED = {
    "abnormality": "anomaly.detector",
    "bounds": "constraints.bounds",
    "categories": "space.categories",
    "centres": "prediction.classifier",
    "classifier": "prediction.classifier",
    "demands": "constraints.demands",
    "diagnostics": "fitting.diagnostics",
    "history": "fitted",
    "limits": "anomaly.limits",
    "matching": "prediction.matching",
    "model": "fitted",
    "neighbours": "anomaly.neighbours",
    "places": "space.places",
    "requirements": "constraints.requirements",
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
