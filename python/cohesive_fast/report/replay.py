"""The Python call that repeats a fit."""

from typing import Any

from cohesive_fast.model import Clusterer
from cohesive_fast.model.constraints.specification import PER_ROW


def python_call(model: Clusterer) -> str:
    defaults = Clusterer().get_params()
    params = {name: getattr(model.settings_, name) for name in defaults}
    params |= {"random_state": model.seed_, "progress": None}
    if model.settings_.time_limit is not None or model.settings_.progress is not None:
        # The clock or the user may have ended the search; its count of rounds repeats that.
        params |= {"time_limit": None, "rounds": model.n_iter_}
        params["method"] = model.method_ or model.settings_.method
    written = {name: _source(name, value) for name, value in params.items()}
    changed = [f"{name}={text}" for name, text in written.items() if text != repr(defaults[name])]
    # These are as long as the data, so they stay variables.
    asked = model._fitted().specification.keywords() | {"sample_weight": model.sample_weight_}
    per_row = [
        f"{name}={name}" for name in ("sample_weight", *PER_ROW) if asked.get(name) is not None
    ]
    if model.n_searched_ == 0:
        return f"CohesiveClustering.from_labels({', '.join(['X', 'labels', *per_row, *changed])})"
    return f"CohesiveClustering({', '.join(changed)}).fit({', '.join(['X', *per_row])})"


def _source(name: str, value: Any) -> str:
    """An argument as Python. A start may be as long as the data, so it stays a variable."""
    if name in ("init", "centers") and value is not None:
        return name
    return repr(value.tolist() if hasattr(value, "tolist") else value)
