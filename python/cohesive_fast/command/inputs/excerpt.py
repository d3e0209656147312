"""The problem that `fit` would pose, cut down to a size that the reference can bear."""

import math
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any

from cohesive_fast.command.inputs.loading import Dataset
from cohesive_fast.command.options import parameters, values
from cohesive_fast.estimator import CohesiveClustering, fitting
from cohesive_fast.estimator.arrays import sample
from cohesive_fast.estimator.bounds import resolve_bounds
from cohesive_fast.estimator.settings import Settings, require_count
from cohesive_fast.tables.table import Notify
from cohesive_ref import InputError, checks

# Seeding dominates: k·n² scores, each costing about as much as 12 + d attributes. This many
# take the reference a few seconds.
_SEEDING_BUDGET = 9_000_000
_MOST_CLUSTERS = 100
_ROWS_PER_CLUSTER = 3


@dataclass(frozen=True)
class Excerpt:
    """The keywords of either twin's `Problem`, and which rows of the features it holds."""

    arguments: dict[str, Any]
    rows: list[int]

    def in_command_terms(self, dataset: Dataset, notify: Notify) -> AbstractContextManager[None]:
        """Reword a twin's errors, which count rows within the excerpt."""
        features = dataset.features
        names = [features.names[t] for t in self.rows] if dataset.metric == "precomputed" else None
        part = replace(
            features, positions=features.positions[self.rows], names=names or features.names
        )
        return parameters.in_command_terms(replace(dataset, features=part), notify)


def excerpt_size(dataset: Dataset, k: int, asked: str | None, most: int) -> int | None:
    """The rows `asked` for (None for all), or else up to `most`, but a few per cluster."""
    if asked is not None:
        return values.sample_size(asked)
    require_count("n_clusters", k, least=1)
    n_rows, n_columns = dataset.features.values.shape
    if _MOST_CLUSTERS < k <= n_rows:
        raise InputError(
            f"the reference is very slow above {_MOST_CLUSTERS} clusters; lower -k, or pass "
            "--sample-size to accept the wait"
        )
    work = k * (12 + (0 if dataset.metric == "precomputed" else n_columns))
    return max(min(most, math.isqrt(_SEEDING_BUDGET // work)), _ROWS_PER_CLUSTER * k)


def take_excerpt(
    dataset: Dataset, chosen: dict[str, Any], size: int | None, seed: int, notify: Notify
) -> Excerpt:
    """At most `size` rows, scaled as the whole file is. `chosen` are the estimator's arguments."""
    settings = Settings(**CohesiveClustering(**chosen).get_params())
    n_rows, k = len(dataset.features.values), settings.n_clusters
    bounds = resolve_bounds(settings.size_min, settings.size_max, n_rows, k, least=1)
    if size is not None and size < k:
        raise InputError(f"--sample-size {size} is too few rows for -k {k}; raise it")
    rows = sample(n_rows, size or n_rows, checks.unsigned("--seed", seed))
    if len(rows) < n_rows:
        notify(
            f"This takes a random sample of {len(rows):,} of the {n_rows:,} rows, with the bounds "
            "in proportion. --sample-size changes that."
        )
    training = fitting.prepare(dataset.features.values, dataset.features.names, settings)
    return Excerpt(training.problem(rows, bounds), rows.tolist())
