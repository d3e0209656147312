"""Warnings that a fit could not keep what it aims for by default."""

import warnings
from dataclasses import replace

from cohesive_ref.errors import Cluster, Message
from cohesive_ref.messages import listed

from ..constraints.demands import DEFAULT_TOLERANCE, deviation_of
from ..constraints.specification import demand_targets, unstated_tolerances
from ..fitted import Model
from .diagnostics import CALLER_OF_FIT, OverlapWarning
from .searching.implied import centers_outside
from .training import Training


class BalanceWarning(UserWarning):
    """The default tolerance on the demands was not met, so they are as even as could be found."""


def warn_if_uneven(training: Training, model: Model) -> None:
    if not model.run.evened:
        return
    specification, settings = model.specification, training.settings
    targets = demand_targets(specification, settings, model.labels)
    reached = {
        demand.name or "demand": deviation_of(demand, target, model.labels)
        for demand, target, unstated in zip(
            specification.demands,
            targets,
            unstated_tolerances(specification, settings),
            strict=True,
        )
        if unstated
    }
    if uneven := {name: share for name, share in reached.items() if share > DEFAULT_TOLERANCE}:
        message = Message.of(
            "no partition was found with every cluster's {0} within {1:.0%} of an even share, so "
            "this is the most even that was found: within {2}. Give a wider {demand_tolerance} "
            "for more compact clusters",
            listed(list(uneven)),
            DEFAULT_TOLERANCE,
            listed([f"{share:.1%}" for share in uneven.values()]),
        )
        warnings.warn(BalanceWarning(message), stacklevel=CALLER_OF_FIT)


def warn_if_centers_are_outside(training: Training, model: Model) -> None:
    if model.centers and (
        outside := centers_outside(replace(training, centers=model.centers), model.labels)
    ):
        message = Message.of(
            "the centre of {0} stands in another cluster, since no partition was found in which "
            "every cluster holds its own; loosen the bounds",
            Message.joined(Message.of("{0}", Cluster(s)) for s in outside),
        )
        warnings.warn(OverlapWarning(message), stacklevel=CALLER_OF_FIT)
