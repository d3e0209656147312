"""What a model knows of normal rows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from .detector import Detector
from .drift import Baseline
from .rules import Ranges


@dataclass(frozen=True)
class Normal:
    """The models of releases before 0.4 have no `baseline`."""

    detector: Detector
    ranges: Ranges
    baseline: Baseline | None = None


@dataclass(frozen=True)
class Deferred:
    """For a fit that learns what is normal only when that is first asked for."""

    learn: Callable[[], Normal]

    @cached_property
    def learnt(self) -> Normal:
        return self.learn()
