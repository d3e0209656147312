"""SplitMix64 (Steele, Lea and Flood, 2014): the only source of randomness in either twin."""

MASK = 2**64 - 1


class Rng:
    """A stream of 64-bit numbers that depends on the seed alone."""

    def __init__(self, seed: int) -> None:
        self.state = seed & MASK

    def next(self) -> int:
        self.state = (self.state + 0x9E3779B97F4A7C15) & MASK
        z = self.state
        z = ((z ^ (z >> 30)) * 0xBF58476D1CE4E5B9) & MASK
        z = ((z ^ (z >> 27)) * 0x94D049BB133111EB) & MASK
        return z ^ (z >> 31)

    def below(self, bound: int) -> int:
        """A number from 0 to bound − 1, with a bias of at most bound / 2^64."""
        return (self.next() * bound) >> 64

    def shuffle(self, items: list[int]) -> None:
        """Fisher and Yates's shuffle."""
        for i in reversed(range(1, len(items))):
            j = self.below(i + 1)
            items[i], items[j] = items[j], items[i]

    def choice(self, options: list[int]) -> int:
        return options[self.below(len(options))]
