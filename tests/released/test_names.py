"""Every released name is still there, and takes every call that it took."""

import pytest

from released import RELEASES, names, recorded

RELEASED = {release: recorded("names", [release]) for release in RELEASES}
# The estimator now picks its search. `method="iterated"` replays a released fit.
NEW_DEFAULTS = {("method", "'iterated'"): "'auto'"}


def breaks(old, new):
    """The ways in which a call written for the parameters `old` could fail on `new`."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = now.pop(name)
        if kind == "POSITIONAL_OR_KEYWORD" and (new_place, new_kind) != (place, kind):
            yield f"{name} has moved"
        if default is not None and new_default not in (default, NEW_DEFAULTS.get((name, default))):
            yield f"the default of {name} is {new_default}, and was {default}"
    for name, (_, kind, default) in now.items():
        if default is None and not kind.startswith("VAR_"):
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("release", "address"), [(release, name) for release in RELEASES for name in RELEASED[release]]
)
def test_a_released_name_takes_the_calls_that_it_took(release, address):
    module, name = address.split(":")
    assert address in names.DOCUMENTED or name in names.resolve(module).__all__
    old, new = RELEASED[release][address], names.describe(names.resolve(address))
    assert list(breaks(old.get("call", []), new.get("call", []))) == []
    assert set(old.get("bases", [])) <= set(new.get("bases", []))
    assert set(old.get("attributes", [])) <= set(new.get("attributes", []))
    for method in old.get("methods", {}):
        assert list(breaks(old["methods"][method], new["methods"][method])) == [], method


def test_the_error_that_the_docs_name_by_its_module_is_there():
    assert names.resolve("cohesive_ref.errors:InputError") is names.resolve(
        "cohesive_fast:InputError"
    )


@pytest.mark.parametrize(
    ("changed", "complaints"),
    [
        (lambda a, b=1, d=0, *, c=2, e=3, **rest: None, []),
        (lambda a, b=1: None, ["c is gone"]),
        (lambda a, *, b=1, c=2: None, ["b has moved"]),
        (lambda a, b=1, *, c=5: None, ["the default of c is 5, and was 2"]),
        (lambda a, b=1, *, c=2, d: None, ["d is new and required"]),
    ],
    ids=["added", "removed", "moved", "default", "required"],
)
def test_the_comparison_allows_additions_and_nothing_else(changed, complaints):
    old = names.parameters(lambda a, b=1, *, c=2: None)
    assert list(breaks(old, names.parameters(changed))) == complaints
