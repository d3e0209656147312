"""A cluster's mean, from a sum that is exact and so the same however the rows are split."""

from .points import Point, Vector, power_above

# A sum has this many steps up to the power of two above its rows' peaks. Unrounded rows have as
# many as leave room for all rows in 63 bits.
ROUNDED_STEPS = 2**30
MOST_BITS = 50


def mean_of(members: list[Point], n_rows: int) -> Vector:
    total = ROUNDED_STEPS if members[0].rounded else 2 ** min(MOST_BITS, 62 - n_rows.bit_length())
    steps = total / power_above(max(point.peak for point in members))
    unit = 1 / steps / len(members)
    columns = zip(*(in_steps(point, steps) for point in members), strict=True)
    return [sum(column) * unit for column in columns]


def in_steps(point: Point, steps: float) -> list[int]:
    if point.rounded is None:
        return [round(x * steps) for x in point.values]
    times = round(point.rounded.step * steps)
    return [code * times for code in point.rounded.codes]
