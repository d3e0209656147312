"""Imports point one way in the Rust twin's `beyond`, as the contracts make them in Python."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

BEYOND = Path(__file__).parent.parent / "rust" / "src" / "beyond"


def imports(file):
    """The modules of `beyond` that `file` names in a `use`."""
    source = file.read_text("utf-8")
    for start, path in re.findall(r"^use (super|crate::beyond)::([\w:]+)", source, re.M):
        folder, names = file.parent if start == "super" else BEYOND, path.split("::")
        while (folder / names[0]).is_dir() and len(names) > 1 and names[1]:
            folder /= names.pop(0)
        if (module := folder / f"{names[0]}.rs").exists():
            yield module


def test_no_modules_of_our_searches_import_each_other():
    graph = {file: set(imports(file)) for file in BEYOND.rglob("*.rs")}
    assert BEYOND / "constrained" / "iterated.rs" in graph[BEYOND / "search.rs"]
    TopologicalSorter(graph).prepare()  # raises CycleError
