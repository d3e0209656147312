"""Where to cut a line of blocks between two halves of some clusters."""

from collections import defaultdict

from ...objective import total
from ...partition import DUMMY
from ...statement.constraints import Blocks
from ...statement.problem import Problem
from ..bisection import Sides
from ..extents import limits
from .quotas.balance import balanced


def halve_clusters(blocks: Blocks, line: list[int], clusters: list[int]) -> Sides:
    """A cluster with pinned blocks stands where they do on average; the others spread evenly."""
    pinned = defaultdict(list)
    for i, u in enumerate(line):
        if blocks.pinned[u] != DUMMY:
            pinned[blocks.pinned[u]].append(i)
    free = [s for s in clusters if s not in pinned]
    places = [((2 * i + 1) * len(line) // (2 * len(free)), s) for i, s in enumerate(free)]
    places += [(sum(held) // len(held), s) for s, held in pinned.items()]
    order = [s for _, s in sorted(places)]
    return order[: len(order) // 2], order[len(order) // 2 :]


def forced(blocks: Blocks, line: list[int], halves: Sides) -> dict[int, bool]:
    """By place, whether a block that is pinned, or whose group would crowd a side, goes left."""
    left, right = halves
    groups = defaultdict(list)
    for i, u in enumerate(line):
        for g in blocks.groups_of[u]:
            groups[g].append(i)
    goes_left: dict[int, bool] = {}
    for _, places in sorted(groups.items()):
        goes_left |= dict.fromkeys(places[: -len(right)], True)
        goes_left |= dict.fromkeys(places[len(left) :], False)
    pins = {i: blocks.pinned[u] for i, u in enumerate(line) if blocks.pinned[u] != DUMMY}
    return goes_left | {i: s in left for i, s in pins.items()}


def left_side(
    problem: Problem,
    line: list[int],
    halves: Sides,
    goes_left: dict[int, bool],
    wanted: int | None = None,
) -> list[int]:
    """The places that go left, those of `goes_left` among them.

    The cut is where the bounds are best kept. Among such places it is the nearest to `wanted`, or
    else the one that shares the demands most evenly, and then the sizes.
    """
    assert problem.blocks
    resources = problem.blocks.resources
    left, right = (limits(problem, side) for side in halves)
    whole = [sum(resource.amounts[u] for u in line) for resource in resources]

    def misfit(loads: list[int], place: int) -> tuple[float, float, float]:
        excesses, biases = [], []
        for r, load in enumerate(loads):
            least = max(left[r][0], whole[r] - right[r][1])
            most = min(left[r][1], whole[r] - right[r][0])
            excesses.append(max(least - load, load - most, 0) * resources[r].rate)
            part = float(left[r][1]) / float(max(left[r][1] + right[r][1], 1))
            biases.append(abs(float(load) - whole[r] * part))
        if wanted is not None:
            return total(excesses), abs(place - wanted), 0.0
        demands = range(1, len(resources))
        bias = total(biases[r] * (resources[r].rate / resources[1].rate) for r in demands)
        return total(excesses), bias, biases[0]

    given = [i for i, side in goes_left.items() if side]
    others = [i for i in range(len(line)) if i not in goes_left]
    loads = [sum(resource.amounts[line[i]] for i in given) for resource in resources]
    misfits = [misfit(loads, 0)]
    for i in others:
        loads = [
            load + resource.amounts[line[i]]
            for load, resource in zip(loads, resources, strict=True)
        ]
        misfits.append(misfit(loads, i + 1))
    places = given + others[: misfits.index(min(misfits))]
    if quotas := problem.blocks.quotas:
        return balanced(problem.blocks, quotas, line, halves, goes_left, places)
    return places
