"""The linear assignment problem on a square table, by shortest augmenting paths.

`assign` solves it too, but is made for many rows in few clusters, and is far slower here.
"""

import math

NONE = -1


def cheapest_matching(costs: list[list[float]]) -> list[int]:
    """For each column of `costs` its row, at the least total."""
    m = len(costs)
    row_of, prices = [NONE] * m, [0.0] * m
    for first in range(m):
        distances, before = [math.inf] * m, [NONE] * m
        unsettled, settled = list(range(m)), []
        row, last, offset = first, NONE, 0.0
        while row != NONE:
            for j in unsettled:
                if (distance := offset + (costs[row][j] - prices[j])) < distances[j]:
                    distances[j], before[j] = distance, last
            # Among columns that are equally near, a free one ends the search.
            _, _, last = min((distances[j], row_of[j] != NONE, j) for j in unsettled)
            unsettled.remove(last)
            settled.append(last)
            if (row := row_of[last]) != NONE:
                offset = distances[last] - (costs[row][last] - prices[last])
        for j in settled:
            prices[j] += distances[j] - distances[last]
        while last != NONE:
            row_of[last] = first if before[last] == NONE else row_of[before[last]]
            last = before[last]
    return row_of
