"""What a block would cut off from its cluster by leaving, and whether it can join another.

We list all the pieces that would remain. The Rust twin searches outwards from the block instead,
and stops as soon as the answer is certain.
"""

from ...statement.constraints import pieces


def cut_off(neighbours: list[list[int]], labels: list[int], rows: list[int]) -> list[int]:
    """What `rows` would cut off from the largest piece of the rest of their cluster."""
    rest = [0 if s == labels[rows[0]] else -1 for s in labels]
    for t in rows:
        rest[t] = -1
    _, *others = pieces(neighbours, rest, 1)[0] or [[]]
    return [t for piece in others for t in piece]


def all_reach(neighbours: list[list[int]], labels: list[int], rows: list[int], s: int) -> bool:
    """Would each of `rows` be connected to cluster s, if they all joined it?"""
    reached = [t for t in rows if any(labels[u] == s for u in neighbours[t])]
    for t in reached:
        reached += [u for u in neighbours[t] if u in rows and u not in reached]
    return len(reached) == len(rows)
