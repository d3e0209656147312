import io
import json
import random
import shlex
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import pytest

from cohesive_fast.command import main


@dataclass
class Run:
    status: int
    data: bytes
    err: str

    @property
    def out(self):
        return self.data.decode()

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.data)


def run(*arguments, stdin=b""):
    out, err = io.TextIOWrapper(io.BytesIO(), encoding="utf-8"), io.StringIO()
    with (
        patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin))),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        status = main(list(map(str, arguments)))
    out.flush()
    return Run(status, out.buffer.getvalue(), err.getvalue())


@pytest.fixture(scope="session")
def cohesive():
    """Runs the command in this process."""
    return run


@pytest.fixture(scope="session")
def line():
    """Runs a command line, less its first word, with this text on standard input."""
    return lambda text, stdin="": run(*shlex.split(text), stdin=stdin.encode())


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="session")
def model(examples, tmp_path_factory):
    """A model of the example jobs."""
    path = tmp_path_factory.mktemp("model") / "jobs.model"
    assert run("fit", examples / "jobs.csv", "-k", 4, "--rounds", 20, "--model", path).status == 0
    return path


@pytest.fixture(autouse=True)
def _default_width(monkeypatch):
    """Sentences wrap at COLUMNS, so a test that wants another width sets it."""
    monkeypatch.delenv("COLUMNS", raising=False)


@pytest.fixture(autouse=True)
def jobs(tmp_path, monkeypatch):
    """jobs.csv, in an otherwise empty working folder: three clear groups of 6, 10 and 14 rows."""
    monkeypatch.chdir(tmp_path)
    rng = random.Random(1)
    groups = [("a", 10, 500)] * 6 + [("b", 50, 100)] * 10 + [("c", 90, 900)] * 14
    rng.shuffle(groups)
    rows = [
        f"{n:03},{queue},{cpu + rng.uniform(-3, 3):.2f},{memory + rng.randint(-30, 30)}\n"
        for n, (queue, cpu, memory) in enumerate(groups)
    ]
    path = Path("jobs.csv")
    path.write_text("id,queue,cpu,memory\n" + "".join(rows))
    return path
