"""The rows of a fit, embedded once for all of its steps."""

from dataclasses import dataclass
from typing import Any

from ..arrays import Floats, Ints, Numbers
from ..bounds import Bounds
from ..classifier import Classifier
from ..settings import Settings
from ..space import Space, fit_space
from .members import fit_classifier
from .search import problem_arguments

# A sample holds at least this many rows per cluster, whatever `sample_size` says.
SAMPLED_PER_CLUSTER = 10


@dataclass(frozen=True)
class Training:
    """The training data as given (`X`) and as embedded (`rows`), with the settings of the fit."""

    X: Numbers
    rows: Floats
    columns: tuple[str, ...]
    named: bool
    space: Space
    settings: Settings

    @property
    def n_searched(self) -> int:
        settings = self.settings
        limit = settings.sample_size or len(self.X)
        return int(min(len(self.X), max(limit, SAMPLED_PER_CLUSTER * settings.n_clusters)))

    def problem(self, index: Ints, bounds: Bounds) -> dict[str, Any]:
        data, settings = self.space.subset(self.rows, index), self.settings
        shrunk = bounds.shrunk(len(self.X), len(index))
        return problem_arguments(data, shrunk, self.space, settings.alphas, settings.objective)

    def classifier(self, index: Ints, labels: Ints) -> Classifier:
        return fit_classifier(self.space, self.rows, index, labels, self.settings)


def prepare(X: Numbers, names: Any, settings: Settings) -> Training:
    columns = tuple(f"x{p}" for p in range(X.shape[1])) if names is None else tuple(names)
    space = fit_space(X, columns, settings)
    return Training(X, space.embed(X), columns, names is not None, space, settings)
