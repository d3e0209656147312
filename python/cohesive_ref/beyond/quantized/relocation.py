"""Close a cluster that is hardly needed, and use its number to split another."""

from ..bisection import ranked
from .candidates import Candidates
from .points import Point
from .start import Bounds, TwoMeans

CAUTION = 2.0  # a split must gain this many times what the closing loses: both are estimates


def relocate(
    points: list[Point],
    rows: list[Candidates],
    quoted: list[float],
    bounds: Bounds,
    labels: list[int],
) -> bool:
    """Whether any cluster was relocated. Only one with rows for two lower bounds can be split."""
    k = len(quoted)
    if k < 3:
        return False
    members = [[t for t, label in enumerate(labels) if label == s] for s in range(k)]
    splits = {
        s: split(points, members[s]) for s in range(k) if len(members[s]) > 2 * bounds.lower[s]
    }

    losses, heirs = [0.0] * k, []
    for row, s in zip(rows, labels, strict=True):
        costs = row.without_prices(quoted)
        held = costs.pop(s)
        heirs.append(min(costs, key=costs.__getitem__))
        losses[s] += max(costs[heirs[-1]] - held, 0.0)

    spare, taken, closed = iter(ranked(losses)), set[int](), set[int]()
    for s, (gain, leaving) in sorted(splits.items(), key=lambda item: -item[1][0]):
        if s in closed:
            continue
        taken.add(s)
        free = (
            c for c in spare if c not in taken and closed.isdisjoint(heirs[t] for t in members[c])
        )
        if (c := next(free, None)) is None or CAUTION * losses[c] >= gain:
            break
        closed.add(c)
        for t in members[c]:
            labels[t] = heirs[t]
            taken.add(heirs[t])
        for t in leaving:
            labels[t] = c
    return bool(closed)


def split(points: list[Point], rows: list[int]) -> tuple[float, list[int]]:
    """What cutting a cluster in two gains beyond chance, and the rows that would leave it."""
    halves = TwoMeans([points[t].values for t in rows])
    leaving = [t for t, projection in zip(rows, halves.projections, strict=True) if projection >= 0]
    pairs = len(leaving) * (len(rows) - len(leaving))
    return pairs / len(rows) * halves.separation - CAUTION * halves.variance, leaving
