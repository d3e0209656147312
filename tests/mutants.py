"""Mutation testing of the reference's searches: `make mutants-python`.

The mutants are mutmut's. Its runner wraps every function, which slows these tight loops tenfold,
so here each mutant is written into a plain copy of the package.
"""

import argparse
import difflib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from mutmut.mutation.file_mutation import create_mutations, deep_replace

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "python" / "cohesive_ref"
SEARCH = [
    "objective.py",
    "partition.py",
    "moves.py",
    "construction.py",
    "tabu.py",
    "beyond/**/*.py",
]
# Quickest first. The two that are left out read the source and the docs, not a search's results.
TESTS = [
    "tests/paper",
    "tests/twins/test_input.py::test_bad_calls",
    "tests/twins/test_golden.py",
    "--ignore=tests/paper/test_tables.py",
    "--ignore=tests/paper/test_walkthrough.py",
    "-k=not fast",
]


def mutations():
    for path in (path for pattern in SEARCH for path in sorted(PACKAGE.glob(pattern))):
        module, found, *_ = create_mutations(path.name, path.read_text("utf-8"))
        yield from ((path, module, mutation) for mutation in found)


def outcome(path, source, timeout=None):
    """What the tests make of the package with `source` in place of the file at `path`."""
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(PACKAGE, Path(folder, PACKAGE.name))
        (copy / path.relative_to(PACKAGE)).write_text(source, "utf-8")
        command = [sys.executable, "-m", "pytest", "-x", "-p", "no:cacheprovider", *TESTS]
        env = {**os.environ, "PYTHONPATH": folder, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        try:
            run = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, timeout=timeout)
        except subprocess.TimeoutExpired:
            return "timeout"
        return "caught" if run.returncode else "missed"


def judge(number, path, module, mutation, timeout):
    source = deep_replace(module, mutation.original_node, mutation.mutated_node).code
    verdict = outcome(path, source, timeout)
    if verdict != "caught":
        changes = list(difflib.unified_diff(module.code.split("\n"), source.split("\n"), n=0))[2:]
        lines = [f"{verdict}: mutant {number}, {path.relative_to(ROOT)}", *changes]
        print("\n".join(map(str.rstrip, lines)), flush=True)
    return verdict


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shard", default="0/1", help="I/N: every Nth mutant, from the Ith")
    parser.add_argument("--only", type=int, nargs="+", help="the mutants with these numbers")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    first, stride = map(int, options.shard.split("/"))
    every = list(mutations())
    numbers = options.only or range(first, len(every), stride)

    began, unchanged = time.perf_counter(), PACKAGE / SEARCH[0]
    if outcome(unchanged, unchanged.read_text("utf-8")) != "missed":
        sys.exit("The tests fail with no mutant; see `make test`.")
    timeout = 3 * (time.perf_counter() - began)
    with ThreadPoolExecutor(options.jobs) as pool:
        verdicts = Counter(pool.map(lambda i: judge(i, *every[i], timeout), numbers))
    print(f"{len(numbers)} of {len(every)} mutants tested: {dict(verdicts)}")


if __name__ == "__main__":
    main()
