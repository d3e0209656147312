"""Describe the iterated or regional search from its trace of moves."""

from itertools import groupby

from cohesive_fast.text_layout import counted
from cohesive_ref import Move, SearchResult, evaluate
from cohesive_ref.errors import Message
from cohesive_ref.narration.narrator import number

from .narration import ConstrainedNarrator

_HEADINGS = {
    "iterated": "Iterated search: descend, then kick and descend again",
    "regional": "Search by regions: a few neighbouring clusters at a time",
}
_KINDS = {
    "descent": "a descent, by moves that together lower the objective",
    "kick": "a kick, which perturbs the partition and may raise the objective",
}


def narrate_trace(narrator: ConstrainedNarrator, method: str, result: SearchResult) -> None:
    narrator.heading("The start")
    narrator.partition(result.initial_labels)
    narrator.heading(_HEADINGS[method])
    effort = counted(result.rounds, "round") if method == "iterated" else _passes(result.rounds)
    if not result.trace:
        idle = "In {0} it found nothing better than its start. {from_random} gives a worse one."
        narrator.say(Message.of(idle, effort))
        return
    narrator.say(f"It ran {effort}. These steps lead to its result; rejected rounds are left out.")
    labels = list(result.initial_labels)
    for count, (_, step) in enumerate(groupby(result.trace, lambda move: move.step), 1):
        moves = list(step)
        narrator.say(f"Step {count}: {_kind(moves)}.")
        for move in moves:
            labels[move.element] = move.target
            change = number(move.delta, "+")
            narrator.say(f"{narrator.names[move.element]} {_described(move)}: MoveVal {change}.", 2)
        reached = evaluate(narrator.problem, labels)
        narrator.say(f"ObjVal {number(reached.objective)}.", 2)
        narrator.violations(reached, 2)


def _passes(count: int) -> str:
    return f"{count:,} pass" + "es" * (count != 1)


def _kind(moves: list[Move]) -> str:
    kind = moves[0].kind
    if kind != "region":
        return _KINDS.get(kind, kind)
    clusters = sorted({s for move in moves for s in (move.source, move.target) if s >= 0})
    return f"a region improves, among clusters {', '.join(map(str, clusters))}"


def _described(move: Move) -> str:
    if move.target < 0:
        return f"leaves {move.source}, as an outlier"
    if move.source < 0:
        return f"is no outlier now, and joins {move.target}"
    return f"moves {move.source} -> {move.target}"
