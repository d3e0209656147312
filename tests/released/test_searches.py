"""A stored seed replays: the released searches give the labels and traces that they gave."""

import pytest

import cohesive_fast
import cohesive_ref
from released import recorded, searches

RELEASED = recorded("searches")
COUNTS = {family: n for families in searches.FAMILIES.values() for family, n in families.items()}


SLOW = [*searches.DEFAULT_EFFORT, "regional+-rescue-0"]


def quick(family):
    names = [f"{family}-{number}" for number in range(COUNTS[family])]
    return [name for name in names if name not in SLOW]


def replays(twin, names):
    assert {name: searches.outcome(twin, name) for name in names} == {
        name: RELEASED[name] for name in names
    }


def test_every_recorded_search_is_replayed():
    assert list(RELEASED) == searches.NAMES


@pytest.mark.parametrize("family", [family for family in COUNTS if quick(family)])
def test_the_fast_twin_replays_to_the_bit(family):
    replays(cohesive_fast, quick(family))


@pytest.mark.long
@pytest.mark.parametrize("name", SLOW)
def test_a_slow_search_replays_to_the_bit(name):
    replays(cohesive_fast, [name])


@pytest.mark.parametrize("family", [f for f in COUNTS if f.endswith(("small", "tiny"))])
@pytest.mark.parametrize(
    "cases",
    [slice(16), pytest.param(slice(16, None), marks=pytest.mark.long)],
    ids=["some", "rest"],
)
def test_the_reference_replays_to_the_bit(family, cases):
    replays(cohesive_ref, quick(family)[cases])
