"""Kicks that may break constraints, for the penalty to mend."""

from ...rng import Rng
from ..kick import nearby, promising
from .trading import Market

REACH = 6  # a nudged block goes to one of this many cheapest clusters, at most


def kick(market: Market, rng: Rng) -> set[int]:
    """Disturb the partition and ease the weights around that. Returns those clusters."""
    moves = nudge(market, rng) if rng.below(2) == 0 else relocation(market, rng)
    changed = {s for u, target in moves for s in (market.labels[u], target)}
    changed |= set(market.clusters[market.pool :])
    market.penalty.ease(changed, (u for u, _ in moves))
    for u, target in moves:
        market.transfer(u, target)
    return changed


def nudge(market: Market, rng: Rng) -> list[tuple[int, int]]:
    """Move one block to a cluster nearby and hold it there, so that others must make way."""
    faults = market.penalty.faults()
    options = [u for u in market.free if faults[market.labels[u]] > 0]
    if not options or rng.below(2) == 0:
        options = market.free
    if not options or len(market.clusters) == 1:
        return []
    market.held = u = rng.choice(options)
    others = [s for s in market.clusters if s != market.labels[u]]
    others.sort(key=lambda s: market.join(u, s))
    return [(u, rng.choice(others[: 1 + rng.below(REACH)]))]


def relocation(market: Market, rng: Rng) -> list[tuple[int, int]]:
    """Dissolve a cluster, and regrow it around an element with at most as many blocks."""
    solution, labels = market.solution, market.labels
    seed, cluster = nearby(solution, rng) if rng.below(2) == 0 else promising(solution, rng)
    old = [u for u in market.free if labels[u] == cluster]
    score = solution.problem.scores
    by_nearness = sorted(market.free, key=lambda u: score(seed, market.blocks.rows[u][0]))
    core = sorted(by_nearness[: 1 + rng.below(max(len(old), 1))])
    moves = [(u, cluster) for u in core if labels[u] != cluster]
    others = [s for s in range(market.pool) if s != cluster]
    homeless = [u for u in old if u not in core and others]
    return moves + [(u, min((market.join(u, s), s) for s in others)[1]) for u in homeless]
