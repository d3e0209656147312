"""The part of a model file that holds the bounds and the other constraints."""

from typing import Any

import numpy as np

from ..arrays import Numbers
from ..constraints.bounds import Bounds
from ..constraints.demands import DemandBounds
from ..constraints.plan import Plan
from ..constraints.requirements import LINKS, PER_ROW, Groups, Requirements
from .archive import Archive
from .header import count, field, require

LARGEST = 2**53


def header_of(plan: Plan) -> dict[str, Any]:
    stated = [name for name in PER_ROW if getattr(plan.requirements, name) is not None]
    return {"stated": stated, "n_outliers": plan.requirements.n_outliers}


def arrays_of(plan: Plan) -> dict[str, Numbers]:
    requirements = plan.requirements
    arrays: dict[str, Any] = {
        "bounds/lower": plan.bounds.lower,
        "bounds/upper": plan.bounds.upper,
        "constraints/demands": requirements.demands,
        "constraints/pinned": requirements.pinned,
    }
    if plan.demand_bounds is not None:
        arrays["bounds/demand_min"] = plan.demand_bounds.lower
        arrays["bounds/demand_max"] = plan.demand_bounds.upper
    for name in LINKS:
        if groups := getattr(requirements, name):
            arrays[f"constraints/{name}/rows"] = groups.rows
            arrays[f"constraints/{name}/ends"] = groups.ends
    return {name: array for name, array in arrays.items() if array is not None}


def read_plan(archive: Archive, header: dict[str, Any], n: int, k: int) -> Plan:
    """The bounds of a partition made elsewhere need not be possible, so nor need these."""
    part = field(header, "constraints", dict)
    stated = field(part, "stated", list)
    require(set(stated) <= set(PER_ROW) and count(part, "n_outliers") < n, "constraints")
    bounds = Bounds(
        archive.integers("bounds/lower", k, least=1, most=LARGEST),
        archive.integers("bounds/upper", k, least=0, most=n),
    )
    demands = demand_bounds = pinned = None
    if "demands" in stated:
        demands = archive.floats("constraints/demands", n)
        lower = archive.floats("bounds/demand_min", k)
        upper = archive.floats("bounds/demand_max", k, finite=False)
        require(min(demands.min(), lower.min(), upper.min()) >= 0, "demands")
        demand_bounds = DemandBounds(lower, upper)
    if "pinned" in stated:
        pinned = archive.integers("constraints/pinned", n, least=-1, most=k - 1)
    together, apart = (_groups(archive, name, n) if name in stated else None for name in LINKS)
    requirements = Requirements(demands, together, apart, pinned, part["n_outliers"])
    return Plan(bounds, demand_bounds, requirements)


def _groups(archive: Archive, name: str, n: int) -> Groups:
    rows = archive.integers(f"constraints/{name}/rows", None, least=0, most=n - 1)
    ends = archive.integers(f"constraints/{name}/ends", None, least=2, most=len(rows))
    require(ends[-1] == len(rows) and bool((np.diff(ends) > 1).all()), name)
    return Groups(rows, ends)
