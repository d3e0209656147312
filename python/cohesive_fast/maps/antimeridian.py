"""Cut an outline at 180°, and close it over a pole, as RFC 7946 asks in section 3.1.9."""

import numpy as np

from .sphere import Floats

# About a centimetre.
DECIMALS = 7


def cut(ring: Floats) -> list[Floats]:
    """A ring of `globe_outline` as one or two closed rings that lie from −180° to 180°."""
    # Before the cut too, or a corner could be rounded onto the cut and make a spike there.
    ring = ring.round(DECIMALS)
    turns = round((ring[-1, 0] - ring[0, 0]) / 360)
    if turns:
        return [_tidy(_within_the_map(_over_the_pole(ring, turns)))]
    west, east = ring[:, 0].min(), ring[:, 0].max()
    if west >= -180 and east <= 180:
        return [_tidy(ring)]
    shifts = [shift for shift in (0, -360, 360) if west + shift < 180 and east + shift > -180]
    pieces = [_tidy(_within_the_map(ring + np.array([shift, 0]))) for shift in shifts]
    # Rounding flattens a piece that barely crosses.
    return [piece for piece in pieces if len(piece) > 3 and np.ptp(piece, axis=0).all()]


def _over_the_pole(ring: Floats, turns: int) -> Floats:
    """Enough turns to span the map, and back along the pole, which is on the ring's left."""
    repeated = np.concatenate([ring[:-1] + np.array([360 * turns * n, 0]) for n in range(-2, 2)])
    pole = 90 * turns
    return np.concatenate(
        [repeated, [[repeated[-1, 0], pole], [repeated[0, 0], pole]], repeated[:1]]
    )


def _within_the_map(ring: Floats) -> Floats:
    """Sutherland and Hodgman's clipping, which is enough as a meridian meets a hull only once."""
    for side in (-1, 1):
        beyond = side * ring[:, 0] - 180
        edges = np.flatnonzero(beyond[:-1] * beyond[1:] < 0)
        along = beyond[edges] / (beyond[edges] - beyond[edges + 1])
        crossings = ring[edges] + along[:, None] * (ring[edges + 1] - ring[edges])
        crossings[:, 0] = side * 180
        ring = np.insert(ring, edges + 1, crossings, axis=0)[:-1]
        ring = ring[side * ring[:, 0] <= 180]
        ring = np.concatenate([ring, ring[:1]])
    return ring


def _tidy(ring: Floats) -> Floats:
    """Rounded, and with no point repeated but the first."""
    rounded = ring[:-1].round(DECIMALS) + 0.0
    distinct = rounded[(rounded != np.roll(rounded, 1, axis=0)).any(axis=1)]
    return np.concatenate([distinct, distinct[:1]])
