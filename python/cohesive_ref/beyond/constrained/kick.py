"""Kicks that may break constraints, for the penalty to repair."""

from ...rng import Rng
from ..bounded.kick import nearby, promising
from .local_search import LocalSearch

REACH = 6  # a forced move goes to one of this many cheapest clusters, at most


def kick(local: LocalSearch, rng: Rng) -> set[int]:
    """Disturb the partition and relax the weights around that. Returns those clusters."""
    is_forced = rng.below(2) == 0 or local.solution.problem.centres  # a fixed centre cannot move
    moves = forced_move(local, rng) if is_forced else relocation(local, rng)
    changed = {s for u, target in moves for s in (local.labels[u], target)}
    changed |= set(local.clusters[local.unassigned :])
    local.penalty.relax(changed, [u for u, _ in moves])
    for u, target in moves:
        local.transfer(u, target)
    return changed


def forced_move(local: LocalSearch, rng: Rng) -> list[tuple[int, int]]:
    """Move one block to a cluster nearby and hold it there, so that others must make way."""
    infeasibilities = local.penalty.infeasibilities()
    options = [u for u in local.free if infeasibilities[local.labels[u]] > 0]
    if not options or rng.below(2) == 0:
        options = local.free
    if not options or len(local.clusters) == 1:
        return []
    local.frozen = u = rng.choice(options)
    others = [s for s in local.clusters if s != local.labels[u]]
    others.sort(key=lambda s: local.join(u, s))
    return [(u, rng.choice(others[: 1 + rng.below(REACH)]))]


def relocation(local: LocalSearch, rng: Rng) -> list[tuple[int, int]]:
    """Dissolve a cluster, and regrow it around an element with at most as many blocks."""
    solution, labels = local.solution, local.labels
    seed, cluster = nearby(solution, rng) if rng.below(2) == 0 else promising(solution, rng)
    old = [u for u in local.free if labels[u] == cluster]
    score = solution.problem.scores
    by_nearness = sorted(local.free, key=lambda u: score(seed, local.blocks.rows[u][0]))
    core = sorted(by_nearness[: 1 + rng.below(max(len(old), 1))])
    moves = [(u, cluster) for u in core if labels[u] != cluster]
    others = [s for s in range(local.unassigned) if s != cluster]
    displaced = [u for u in old if u not in core and others]
    return moves + [(u, min((local.join(u, s), s) for s in others)[1]) for u in displaced]
