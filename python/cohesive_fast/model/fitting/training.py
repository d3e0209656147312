"""The rows of a fit, embedded once for all of its steps."""

import time
from dataclasses import dataclass
from typing import Any

from ..arrays import Floats, Ints, Numbers
from ..constraints.plan import Plan
from ..constraints.requirements import Requirements, read_requirements
from ..settings import Settings
from ..space.categories import Vocabulary
from ..space.embedding import fit_space
from ..space.space import Space


@dataclass(frozen=True)
class Training:
    """The training data as given (`X`) and as embedded (`rows`), with what is asked of the fit.

    `began` is when the fit did, on the monotonic clock.
    """

    X: Numbers
    rows: Floats
    columns: tuple[str, ...]
    named: bool
    space: Space
    settings: Settings
    requirements: Requirements
    began: float

    def problem(self, index: Ints, plan: Plan) -> dict[str, Any]:
        """The keywords of either twin's `Problem`, for these rows."""
        data, settings = self.space.subset(self.rows, index), self.settings
        shrunk = plan.shrunk(len(self.X), len(index))
        return shrunk.problem_arguments(data, self.space, settings.alphas, settings.objective)


def prepare(
    X: Numbers, names: Any, settings: Settings, vocabulary: Vocabulary | None = None, **per_row: Any
) -> Training:
    """`per_row` are the keywords of `CohesiveClustering.fit`."""
    began = time.monotonic()
    requirements = read_requirements(len(X), settings, **per_row)
    columns = tuple(f"x{p}" for p in range(X.shape[1])) if names is None else tuple(names)
    space, rows = fit_space(X, columns, settings, vocabulary)
    return Training(X, rows, columns, names is not None, space, settings, requirements, began)
