"""The module names of earlier releases, which their programs and their pickles still use."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# From an old module or package to its successor, both within `cohesive_ref`.
MOVED = {
    "beyond.connected.search": "beyond.connected.annealing_rounds",
    "beyond.constrained.search": "beyond.constrained.penalty_search",
    "beyond.descent": "beyond.bounded.descent",
    "beyond.exact": "beyond.bounded.exact",
    "beyond.iterated": "beyond.search",
    "beyond.kick": "beyond.bounded.kick",
    "beyond.regions.connected": "beyond.connected.region_passes",
    "beyond.regions.groups": "beyond.groups",
    "beyond.regions.groups.search": "beyond.groups.group_passes",
    "beyond.regions.search": "beyond.search",
    "beyond.rounds": "beyond.bounded.rounds",
    "beyond.start": "beyond.bounded.start",
    "centres": "statement.centres",
    "checks": "statement.checks",
    "constraints": "statement.constraints",
    "fitted": "statement.fitted",
    "machine": "statement.machine",
    "memory": "statement.memory",
    "row_weights": "statement.row_weights",
    "settings": "statement.settings",
    "thresholds": "beyond.tuning",
}
# Names that have left a module which is still there, and where each is now.
MOVED_NAMES = {
    "problem:Problem": "statement.problem:Problem",
    "scores:supplied_scores": "statement.matrices:supplied_scores",
    "statement.settings:Settings": "statement.settings:Statement",
}


def successor(name: str) -> str | None:
    """Where the module that had this full name is now, if it has moved."""
    package, _, inner = name.partition(".")
    matches = [old for old in MOVED if f"{inner}.".startswith(f"{old}.")]
    if package != __package__ or not matches:
        return None
    old = max(matches, key=len)
    return f"{package}.{MOVED[old]}{inner.removeprefix(old)}"


class Aliases:
    """An import hook that gives an old name the very module that succeeded it."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        new = successor(name)
        return None if new is None else ModuleSpec(name, self, loader_state=new)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """The usual empty module will do, since it is replaced at once."""

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def install() -> None:
    sys.meta_path.insert(0, Aliases())
    for places in MOVED_NAMES.items():
        (old, old_name), (new, name) = (f"{__package__}.{place}".split(":") for place in places)
        setattr(import_module(old), old_name, getattr(import_module(new), name))
