"""What preferences cost: a second fit without them, and `max_loss`, which limits the difference."""

from contextlib import suppress
from dataclasses import replace

from cohesive_ref.errors import NoPartitionError
from cohesive_ref.statement.constraints.preferences import Preferences

from ...constraints.preferences import are_only_rules, rules_of
from ..training import Training
from .allotting import confined
from .attempts import find
from .engines import Found, say, search_once


def find_preferred(training: Training, seed: int) -> Found:
    """`find`, with the objective of the same fit without preferences where that is known."""
    preferences, settings = training.specification.preferences, training.settings
    if preferences is None or not training.is_measured or are_only_rules(preferences):
        return find(training, seed)
    if settings.max_loss is not None:
        return _within_loss(training, preferences, settings.max_loss, seed)
    found = find(training, seed)
    if settings.time_limit is None:  # otherwise all the time goes to the result
        say(settings, "fitting without the preferences, to tell what they cost")
        searched = found.implied or found.specification
        rules = rules_of(searched.preferences, with_budget=False)
        specification = searched._with(preferences=rules)
        with suppress(NoPartitionError):
            plain = search_once(_plain(found.training, rules), specification, seed, 1.0)
            return replace(found, plain_objective=plain.result.objective)
    return found


def _within_loss(training: Training, preferences: Preferences, loss: float, seed: int) -> Found:
    """The fit without preferences settles the count and the bounds, and is the start."""
    settings = training.settings
    plain = _plain(training, rules_of(preferences, with_budget=True))
    if settings.time_limit is not None:
        plain = replace(plain, settings=replace(plain.settings, time_limit=settings.time_limit / 3))
    first = find(plain, seed)
    objective = first.result.objective
    worst = max(0.0, objective * (1 - loss if settings.maximize else 1 + loss))
    say(settings, f"meeting the preferences at an objective no worse than {worst:.6g}")
    budgeted = Preferences(preferences.n_rows, **preferences.keywords(), max_objective=worst)
    implied = (first.implied or first.specification)._with(preferences=budgeted)
    if first.cluster_strata is not None:
        implied = confined(
            implied._with(strata=training.specification.strata), first.cluster_strata
        )
    training = replace(training, centers=first.training.centers)
    return replace(
        search_once(training, implied, seed, 1.0, first.labels),
        specification=first.specification._with(preferences=preferences),
        implied=implied,
        evened=first.evened,
        plain_objective=objective,
    )


def _plain(training: Training, rules: Preferences | None) -> Training:
    """It searches all rows, since the objective of a sample would not compare."""
    settings = replace(training.settings, history=False, sample_size=None)
    specification = training.specification._with(preferences=rules)
    return replace(training, settings=settings, specification=specification)
