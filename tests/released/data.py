"""Rows that are the same on every system: of `random`, only `random()` is promised to be stable."""

import random


class Dice:
    def __init__(self, seed):
        self.unit = random.Random(seed).random

    def below(self, bound):
        return int(self.unit() * bound)

    def pick(self, options):
        return options[self.below(len(options))]

    def bell(self):
        return 2 * (self.unit() + self.unit() + self.unit()) - 3

    def shuffled(self, items):
        return sorted(items, key=lambda _: self.unit())


def cloud(n, d, dice, kind="blobs"):
    centres = [[10 * dice.unit() + 4 for _ in range(d)] for _ in range(4)]
    row = {
        "blobs": lambda: [c + dice.bell() for c in dice.pick(centres)],
        "uniform": lambda: [2 * dice.unit() - 1 for _ in range(d)],
        "grid": lambda: [1.0 + dice.below(3) for _ in range(d)],
        "duplicates": lambda: list(dice.pick(centres)),
        "identical": lambda: list(centres[0]),
        "tailed": lambda: [c / (dice.unit() + 1e-3) for c in dice.pick(centres)],
        "offset": lambda: [1e9 + dice.unit() for _ in range(d)],
    }[kind]
    return [row() for _ in range(n)]


def largest_gaps(rows, others):
    """A matrix of scores by none of our own metrics."""
    return [[max(abs(a - b) for a, b in zip(x, y, strict=True)) for y in others] for x in rows]
