"""Whether a batch as a whole is distributed otherwise than the training rows were."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Baseline:
    """The distribution of the training rows."""
