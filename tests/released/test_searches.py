"""A stored seed replays: the released searches give the labels and traces that they gave."""

import pytest

import cohesive_fast
import cohesive_ref
from released import recorded, searches

RELEASED = recorded("searches")
COUNTS = {family: n for families in searches.FAMILIES.values() for family, n in families.items()}


SLOW = [*searches.DEFAULT_EFFORT, "regional+-rescue-0"]
SLOW += [n for n in searches.CASES["0.3.0"] if "-regions" in n or n.startswith("alike-medium")]
SLOW += ["alike-tiny-6", "connected-tiny-6"]


def parts(families):
    """Every sixth case of a family is among the quick tests, and the others among the long."""
    for family in families:
        names = [f"{family}-{number}" for number in range(COUNTS[family])]
        some = [name for name in names[::6] if name not in SLOW]
        if some:
            yield pytest.param(some, id=f"{family}-some")
        rest = [name for name in names if name not in some]
        yield pytest.param(rest, id=f"{family}-rest", marks=pytest.mark.long)


def replays(twin, names):
    assert {name: searches.outcome(twin, name) for name in names} == {
        name: RELEASED[name] for name in names
    }


def test_every_recorded_search_is_replayed():
    assert list(RELEASED) == searches.NAMES


@pytest.mark.parametrize("names", list(parts(COUNTS)))
def test_the_fast_twin_replays_to_the_bit(names):
    replays(cohesive_fast, names)


@pytest.mark.long
@pytest.mark.parametrize("names", list(parts(f for f in COUNTS if f.endswith(("small", "tiny")))))
def test_the_reference_replays_to_the_bit(names):
    replays(cohesive_ref, names)
