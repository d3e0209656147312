"""Swaps across a border, for bounds so tight that any single move breaks them."""

from collections import defaultdict

from ...rng import Rng
from .annealing import Annealer, exponential

Candidate = tuple[float, int]  # a move value, and the element that has it


def candidates(now: Annealer) -> dict[tuple[int, int], list[Candidate]]:
    """By source and target, the best first. Each is a free block by itself, and holds no branch."""
    found = defaultdict(list)
    for t, a in enumerate(now.labels):
        if now.blocks.is_free(t) and now.blocks.mates(t) == [t] and not now.held_branch[t]:
            for b in {now.labels[u] for u in now.neighbours[t]} - {a}:
                found[a, b].append((now.move_value([t], a, b), t))
    return {way: sorted(moves) for way, moves in found.items()}


def swap_across_borders(now: Annealer, temperature: float, rng: Rng) -> bool:
    """Make the best swap across each border, if the temperature allows it. True if any was made.

    The sum of two move values is an estimate, which decides what to try.
    """
    every, count = candidates(now), now.solution.problem.thresholds.swap_candidates
    cost, block_of, has_moved = now.penalty.cost, now.blocks.block_of, False
    for a, b in sorted({(min(way), max(way)) for way in every}):
        limit, before, swaps = temperature * exponential(rng), cost(a) + cost(b), []
        for x, t in every.get((a, b), [])[:count]:
            for y, other in every.get((b, a), [])[:count]:
                if (now.labels[t], now.labels[other]) == (a, b):
                    u, v = block_of[t], block_of[other]
                    swaps.append((x + y - before + (cost(a, v, u) + cost(b, u, v)), t, other))
        best = [pair for estimate, *pair in sorted(swaps)[:count] if estimate < limit]
        has_moved |= any(attempt_swap(now, t, other, limit) for t, other in best)
    return has_moved


def attempt_swap(now: Annealer, t: int, other: int, limit: float) -> bool:
    """Swap two elements, if their clusters stay connected and that costs less than `limit`."""
    a, b, block_of = now.labels[t], now.labels[other], now.blocks.block_of

    def touches(x: int, s: int, absent: int) -> bool:
        return any(now.labels[u] == s and u != absent for u in now.neighbours[x])

    if not (touches(t, b, other) and touches(other, a, t)):
        return False
    if now.branch_of(t) or now.branch_of(other):
        return False
    first = now.move_value([t], a, b) + now.price(block_of[t], a, b)
    now.transfer(block_of[t], b)
    is_made = first + (now.move_value([other], b, a) + now.price(block_of[other], b, a)) < limit
    now.transfer(block_of[other if is_made else t], a)
    return is_made
