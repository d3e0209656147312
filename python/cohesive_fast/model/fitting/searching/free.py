"""`n_clusters="free"`: the search chooses the number of clusters, under one set of bounds."""

import math

from cohesive_ref.errors import InputError
from cohesive_ref.statement.constraints import Specification

from ...constraints.bounds import is_equal, size_in_rows
from ...constraints.specification import tolerances
from ...settings import is_listed
from ..training import Training


def free_specification(training: Training) -> Specification:
    """Refuses whatever presumes a number of clusters."""
    settings = training.settings
    if any(share is not None for share in tolerances(training.specification, settings)):
        raise InputError.of(
            'under {n_clusters}="free" there is no mean demand for {demand_tolerance} to refer '
            "to; give {demand_min} or {demand_max} instead"
        )
    if settings.size_min is None and settings.demand_min is None:
        raise InputError.of(
            'under {n_clusters}="free" each row would be a cluster of its own; give {size_min} '
            "or {demand_min}"
        )
    if is_equal(settings.size_min):
        raise InputError.of('{n_clusters}="free" lets the sizes vary; give a number as {size_min}')
    if settings.init is not None:
        raise InputError.of(
            '{init} sets the number of clusters; omit either it or {n_clusters}="free"'
        )
    return for_any_count(training)


def for_any_count(training: Training) -> Specification:
    """With the same bounds for every cluster. Its `n_clusters` is the most that they allow."""
    settings, asked = training.settings, training.specification
    sizes = {"size_min": None if is_equal(settings.size_min) else settings.size_min}
    sizes["size_max"] = settings.size_max
    for (name, size), inward in zip(list(sizes.items()), (math.ceil, math.floor), strict=True):
        if size is None:
            del sizes[name]
        elif not is_listed(size):  # the twins refuse a list
            sizes[name] = max(1, inward(size_in_rows(name, size, asked.n_kept)))
    return asked.freely_bounded(
        **sizes, demand_min=settings.demand_min, demand_max=settings.demand_max
    )
