"""Swaps across a cut, so that the clusters of both sides can meet their quotas."""

from collections import Counter, defaultdict
from dataclasses import replace

from ....statement.constraints import Blocks, Quota
from ....statement.constraints.quotas import Quotas
from ...bisection import Sides
from .counts import excess

PARTNERS = 32  # a block that should cross tries the nearest of this many profiles on the other side


def side_bounds(rule: Quota, size: int, m: int) -> tuple[int, int]:
    """The fewest and the most rows of a class that m clusters can hold, with `size` rows in all.

    Shares also hold for the side as a whole, which leaves the rounding to the cuts that follow.
    """
    small, large = rule.bounds(size // m), rule.bounds(size // m + 1)
    lower, upper = (a * (m - size % m) + b * (size % m) for a, b in zip(small, large, strict=True))
    as_one = replace(rule, count_min=0, count_max=size).bounds(size)
    return max(lower, as_one[0]), min(upper, as_one[1])


def balanced(
    blocks: Blocks,
    quotas: Quotas,
    line: list[int],
    halves: Sides,
    forced: dict[int, bool],
    left: list[int],
) -> list[int]:
    """The places of `line` that go left, after swaps between the free blocks nearest to the cut."""
    goes_left, sizes, counts = set(left), [0, 0], [Counter[int](), Counter[int]()]
    side_of = [int(i not in goes_left) for i in range(len(line))]
    for u, side in zip(line, side_of, strict=True):
        sizes[side] += len(blocks.rows[u])
        counts[side].update(dict(quotas.of_block(u)))
    windows = {}  # by class: the bounds that both sides set on its rows on the left
    for c, whole in (counts[0] + counts[1]).items():
        rule = quotas.rules[quotas.rule_of[c]]
        near, far = (side_bounds(rule, sizes[i], len(halves[i])) for i in (0, 1))
        windows[c] = max(near[0], whole - far[1]), min(near[1], whole - far[0])

    def growth(changes: dict[int, int]) -> int:
        """Of the excess, as the left side gains these rows by class."""
        ends = ((counts[0][c], change, windows[c]) for c, change in changes.items())
        return sum(excess(x + change, window) - excess(x, window) for x, change, window in ends)

    def crossing(*places: int) -> Counter[int]:
        changes = Counter[int]()
        for i in places:
            changes.update({c: (2 * side_of[i] - 1) * x for c, x in quotas.of_block(line[i])})
        return changes

    def key(i: int) -> tuple[int, int]:
        return quotas.profile_of[line[i]], len(blocks.rows[line[i]])

    def nearness(i: int) -> tuple[int, int]:
        return abs(2 * i + 1 - 2 * len(left)), i

    order = sorted((i for i in range(len(line)) if i not in forced), key=nearness)
    queues: list[dict[tuple[int, int], list[int]]] = [defaultdict(list), defaultdict(list)]
    for i in reversed(order):
        queues[side_of[i]][key(i)].append(i)
    for place in order:
        side = side_of[place]
        own = queues[side][key(place)]
        if not own or not any(growth({c: 2 * side - 1}) < 0 for c in crossing(place)):
            continue
        heads = sorted((queue[-1] for queue in queues[1 - side].values() if queue), key=nearness)
        partners = [j for j in heads[:PARTNERS] if key(j)[1] == key(place)[1]]
        j = min(partners, key=lambda j: growth(crossing(place, j)), default=None)
        if j is not None and growth(changes := crossing(place, j)) < 0:
            counts[0].update(changes)
            goes_left ^= {own.pop(), queues[1 - side][key(j)].pop()}
    return sorted(goes_left)
