"""The row weights with which a model prices a new row."""

from dataclasses import dataclass

from cohesive_ref.statement import fitted

from ..arrays import Floats
from ..weights import SMALLEST


@dataclass(frozen=True)
class Weighting:
    """As `cohesive_ref.fitted.Weighting`, in arrays."""

    totals: Floats
    pairs: Floats
    own: Floats
    represented: Floats

    def as_lists(self) -> fitted.Weighting:
        totals, pairs, own = self.totals.tolist(), self.pairs.tolist(), self.own.tolist()
        return fitted.Weighting(totals, pairs, own, self.represented.tolist(), SMALLEST)
