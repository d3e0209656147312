"""Wide rows under the sum of squares: a fit that reads them where they lie."""

from collections.abc import Mapping
from typing import Any

from ..fitted import Model
from ..settings import Settings


def fit(X: Any, settings: Settings, per_row: Mapping[str, Any]) -> Model | None:
    """The model of a quantised search, or None if another search is to run."""
    return None
