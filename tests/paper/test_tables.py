"""The two tables of docs/algorithm.md name things that exist, and leave nothing out."""

import pkgutil
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "algorithm.md").read_text(encoding="utf-8")


def table(heading):
    section = PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    rows = [line.strip("| ").split(" | ") for line in section.splitlines() if line.startswith("| ")]
    return rows[1:]


def names(column):
    cells = [re.findall(r"`([^`]+)`", row[column]) for row in table("From paper to code")]
    assert all(cells)
    return [name for cell in cells for name in cell]


def undefined(column, folder, suffix, keyword):
    """The names `module::item` whose file does not define the item."""

    def is_defined(name):
        *modules, item = name.split("::")
        source = (ROOT / folder).joinpath(*modules).with_suffix(suffix).read_text(encoding="utf-8")
        return re.search(rf"\b{keyword} {item}\b", source)

    return [name for name in names(column) if not is_defined(name)]


def markers(folder, pattern):
    text = "".join(path.read_text(encoding="utf-8") for path in (ROOT / folder).rglob(pattern))
    return {int(number) for number in re.findall(r"[Rr]uling (\d+)", text)}


def test_every_equation_of_section_2_is_mapped():
    cited = re.findall(r"\(2\.(\d+)\)", " ".join(row[0] for row in table("From paper to code")))
    assert sorted(map(int, cited)) == list(range(1, 28))


def test_the_python_names_exist():
    assert all(callable(pkgutil.resolve_name(f"cohesive_ref.{name}")) for name in names(1))


def test_the_rust_names_exist():
    assert undefined(2, "rust/src", ".rs", "(fn|struct)") == []


def test_the_tests_exist():
    assert undefined(3, "tests/paper", ".py", "def") == []


def test_the_departures_are_those_marked_in_the_code():
    listed = [int(row[0]) for row in table("Departures from the printed text")]
    assert listed == sorted(markers("python/cohesive_ref", "*.py"))
    assert markers("rust/src", "*.rs") <= set(listed)
