"""The preferences of a problem, as far as they concern a sample of its rows."""

import math
from typing import Any

from cohesive_ref.statement.constraints.costs import OTHERS, read_costs


def preferences_within(whole: dict[str, Any], rows: list[int]) -> dict[str, Any]:
    """The keywords that name rows by their numbers, and the budget of moves in proportion."""
    place, n_rows = {t: n for n, t in enumerate(rows)}, len(whole["data"])
    part: dict[str, Any] = {}
    if costs := read_costs(whole.get("costs", ()), n_rows):
        listed = [(place[t], s, cost) for t in rows for s, cost in costs.listed.get(t, {}).items()]
        others = [(place[t], OTHERS, costs.others[t]) for t in rows if t in costs.others]
        part["costs"] = listed + others or None
    if "affinities" in whole:
        pairs = (pair for pair in whole["affinities"] if pair[0] in place and pair[1] in place)
        part["affinities"] = [(place[t], place[u], weight) for t, u, weight in pairs] or None
    if "wishes" in whole:
        part["wishes"] = [[place[u] for u in whole["wishes"][t] if u in place] for t in rows]
    if isinstance(budget := whole.get("max_moved"), float):
        amounts = whole.get("moved_by") or [1.0] * n_rows
        share = math.fsum(amounts[t] for t in rows) / (math.fsum(amounts) or 1.0)
        part["max_moved"] = math.ceil(budget * share)
    return part
