"""A commit's packages, built, and the processes that time workloads under a tree."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
WORKING_TREE = ROOT / "python"
BUILDS = ROOT / "target" / "bench-check"
CORE = ["Cargo.toml", "Cargo.lock", "rust/src"]

Timer = Callable[[str], list[float] | str]


def git(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True)


def built(commit: str) -> Path:
    """The folder of the commit's packages. The build is kept for the next comparison."""
    found = git("rev-parse", "--verify", "--end-of-options", f"{commit}^{{commit}}")
    if found.returncode:
        sys.exit(f"{commit!r} is no commit of this repository; name a branch, a tag or a hash")
    sha = found.stdout.strip()
    source, packages = BUILDS / sha / "source", BUILDS / sha / "packages"
    if packages.exists():
        return packages
    shutil.rmtree(source.parent, ignore_errors=True)
    source.mkdir(parents=True)
    archive = source.with_suffix(".zip")
    git("archive", "--output", str(archive), sha).check_returncode()
    shutil.unpack_archive(archive, source)

    if git("diff", "--quiet", sha, "--", *CORE).returncode == 0:
        # The Rust is the same, so the working tree's compiled module serves both.
        for module in (WORKING_TREE / "cohesive_fast").glob("_native.*"):
            if module.suffix in (".so", ".pyd"):
                shutil.copy(module, source / "python" / "cohesive_fast")
        return source / "python"
    print(f"Building {sha[:7]}", flush=True)
    unfinished = packages.with_suffix(".partial")
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target"]
    settings = os.environ | {"CARGO_TARGET_DIR": str(BUILDS / "cargo")}
    if subprocess.run([*install, str(unfinished), str(source)], env=settings).returncode:
        sys.exit(f"{commit} did not build; compare with another commit")
    return unfinished.rename(packages)


@contextmanager
def timer(packages: Path) -> Iterator[Timer]:
    """A new process that imports `packages`, and gives a workload's seconds or its error."""
    # Idle BLAS threads spin, and would take time from the other tree's turn.
    settings = os.environ | {"PYTHONPATH": str(packages), "OPENBLAS_NUM_THREADS": "1"}
    settings.pop("PYTHONDONTWRITEBYTECODE", None)
    script = [sys.executable, str(Path(__file__).with_name("workloads.py"))]
    pipe = subprocess.PIPE
    with subprocess.Popen(script, stdin=pipe, stdout=pipe, text=True, env=settings) as process:

        def answer() -> Any:
            assert process.stdout
            if not (line := process.stdout.readline()):
                sys.exit(f"the process that times {packages} ended with status {process.wait()}")
            return json.loads(line)

        def ask(name: str) -> Any:
            print(name, file=process.stdin, flush=True)
            return answer()

        if not Path(loaded := answer()).is_relative_to(packages):
            sys.exit(f"{loaded} was imported in place of {packages}; uninstall that copy")
        yield ask
