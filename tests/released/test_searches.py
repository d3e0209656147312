"""A stored seed replays: the released searches give the labels and traces that they gave."""

import pytest

import cohesive_fast
import cohesive_ref
from released import recorded, searches

RELEASED = recorded("searches")


@pytest.mark.parametrize("search", ["tabu", "iterated"])
@pytest.mark.parametrize(
    ("twin", "size"),
    [(cohesive_ref, "small"), *((cohesive_fast, size) for size in searches.SIZES)],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_a_search_replays_to_the_bit(twin, size, search):
    expected = {name: old for name, old in RELEASED.items() if name.startswith(f"{search}-{size}")}
    assert len(expected) == searches.SIZES[size][0]
    assert {name: searches.outcome(twin, name) for name in expected} == expected
