"""The docs' examples run, their links and flags exist, and the manual stays short."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cohesive_fast.command import main
from cohesive_ref.narration.command import parser
from cohesive_ref.statement.conflicts import CONFLICTS, PREFERENCES, WITH_CONNECTIVITY

ROOT = Path(__file__).parent.parent
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *MANUAL]
OPTIONS = runpy.run_path(str(ROOT / "docs" / "options.py"))


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL
    )


def commands(page):
    """Each one's arguments, and its exit status: 0 unless a comment says `# exits with N`."""
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        if line.startswith("cohesive "):
            status = re.search(r"# exits with (\d+)", line)
            yield shlex.split(line, comments=True)[1:], int(status[1]) if status else 0


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def marked(page):
    """The README's examples are always run. The manual's take seconds for each page."""
    return pytest.param(page, marks=[] if page == ROOT / "README.md" else [pytest.mark.long])


@each([marked(page) for page in PAGES if blocks(page, "python") or any(commands(page))])
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for arguments, status in commands(page):
        assert main(arguments) == status, arguments
    names = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/make_*.py")), ids=lambda s: s.name)
def test_example_files_come_from_their_generators(script, tmp_path):
    subprocess.run([sys.executable, script, tmp_path], check=True)
    made = {path.name: path.read_text("utf-8") for path in tmp_path.iterdir()}
    assert made
    assert made == {name: (ROOT / "examples" / name).read_text("utf-8") for name in made}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each(PAGES)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    paths = [page.relative_to(ROOT).as_posix() for page in MANUAL]
    assert [path for path in paths if f"({path})" not in readme] == []


def test_the_manual_is_short():
    assert len(MANUAL) < 30
    assert sum(len(page.read_text("utf-8").split()) for page in MANUAL) < 40_000


def test_the_table_of_what_combines_is_the_codes():
    page = (ROOT / "docs" / "constraints.md").read_text("utf-8")
    section = page.split("## What combines with what")[1].split("\n## ")[0]
    section = section.replace("any preference", " ".join(f"`{name}`" for name in PREFERENCES))
    lines = [line for line in section.splitlines() if line.startswith("| `")]
    rows = [re.findall(r"`(\w+)", line.partition(", unless")[0]) for line in lines]
    excepted = [tuple(row) for row, line in zip(rows, lines, strict=True) if "unless" in line]
    assert excepted == WITH_CONNECTIVITY
    listed = {frozenset((first, other)) for first, *others in rows for other in others}
    assert listed == {frozenset((first, other)) for first, others in CONFLICTS for other in others}


def test_the_built_manual_describes_every_flag():
    listing = OPTIONS["on_page_markdown"]((ROOT / "docs" / "command.md").read_text("utf-8"))
    listing = listing.split("\n## Options")[1]
    assert [flag for flag in flags() if not re.search(rf"{flag}[ ,`]", listing)] == []


def flags():
    commands = OPTIONS["subcommands"]().values()
    return {f for c in commands for p in c.params for f in p.opts if f.startswith("--")}


@each(PAGES)
def test_the_flags_that_a_page_names_exist(page):
    known = flags() | set(re.findall(r"--[\w-]+", parser().format_help()))
    known |= {"--help-all", "--version"}
    of_other_programs = {"--format", "--hypothesis-show-statistics"}
    named = set(re.findall(r"`(--[a-z][\w-]*)", page.read_text("utf-8")))
    assert named - known - of_other_programs == set()
