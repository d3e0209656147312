"""The module names of earlier releases load, as their programs and their pickles need."""

from importlib import import_module

import pytest

from cohesive_ref import aliases
from released import recorded

RELEASED = recorded("modules", ["0.3.0"])


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_module_of_the_reference_loads(name):
    assert import_module(name).__name__ == (aliases.successor(name) or name)


@pytest.mark.parametrize("old", aliases.MOVED)
def test_an_old_name_gives_the_very_module_that_succeeded_it(old):
    new = aliases.MOVED[old]
    assert import_module(f"cohesive_ref.{old}") is import_module(f"cohesive_ref.{new}")


def test_a_module_that_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        import_module("cohesive_ref.constraints.absent")
