"""What a caller can rely on in a public name, as plain data."""

import dataclasses
import inspect
import typing
from importlib import import_module

PACKAGES = [
    "cohesive_ref",
    "cohesive_fast",
    "cohesive_fast.command",
    "cohesive_fast.estimator",
    "cohesive_fast.report",
    "cohesive_fast.tables",
    "cohesive_fast.maps",
    "cohesive_fast.teaching",
    "cohesive_ref.errors",
]
# The manual gives these under the name of their module.
DOCUMENTED = [
    "cohesive_ref.constraints:Constraints",
    "cohesive_fast.running:Progress",
    "cohesive_fast.running:vector_paths",
    "cohesive_fast.twin:iterated_search",
    "cohesive_fast.twin:regional_search",
    "cohesive_fast.twin:tabu_search",
]
PRIVATE_BASES = {"Given", "Settings"}


def resolve(address):
    module, _, name = address.partition(":")
    return getattr(import_module(module), name) if name else import_module(module)


def parameters(function):
    """Name, kind and default of each parameter. A required one has the default None."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def describe(thing):
    if typing.get_origin(thing) or not callable(thing):
        return {}
    if not inspect.isclass(thing):
        return {"call": parameters(thing)}
    if issubclass(thing, BaseException):
        return {"bases": [base.__name__ for base in thing.__mro__]}
    ours = [base for base in thing.__mro__ if base.__module__.startswith("cohesive_")]
    fields = [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    members = {name for base in ours for name in vars(base) if not name.startswith("_")}
    return {
        "call": parameters(thing),
        "bases": [base.__name__ for base in ours if base.__name__ not in PRIVATE_BASES],
        "attributes": sorted(members.union(fields)),
        "methods": {
            name: parameters(getattr(thing, name))
            for name in sorted(members)
            if inspect.isroutine(member := getattr(thing, name)) and callable(member)
        },
    }
