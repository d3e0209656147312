"""The figures that describe a fitted partition."""

from dataclasses import dataclass

from .arrays import Floats, Ints


@dataclass(frozen=True)
class Summary:
    """`centers` and `medoids` are in the user's units, and have no columns for a matrix.

    `estimated` tells that FV, VAR and the medoids of large clusters come from a sample of them.
    """

    fv: Floats
    var: Floats
    medoid_indices: Ints
    medoids: Floats
    centers: Floats
    inertia: float
    objective: float
    estimated: bool = False
    spreads_km: Floats | None = None
