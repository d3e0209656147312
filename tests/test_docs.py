"""The docs' examples run, and their links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cohesive_fast.command import main

ROOT = Path(__file__).parent.parent
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *MANUAL]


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
    """Drawing and running the reference take seconds. The README's examples are always run."""
    code = "".join(blocks(page, "python") + blocks(page, "sh"))
    is_slow = page != ROOT / "README.md" and re.search(r"report|plot_|audit|choose_k", code)
    return pytest.param(page, marks=[pytest.mark.long] if is_slow else [])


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
    # The pages of docs/python are empty until the site is built.
    paths = [page.relative_to(ROOT).as_posix() for page in MANUAL if page.parent.name != "python"]
    assert [path for path in paths if f"({path})" not in readme] == []
