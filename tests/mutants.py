"""Mutation testing of the reference's searches and constraints: `make mutants-python`.

The mutants are mutmut's. Its runner wraps every function, which slows these tight loops tenfold,
so here each mutant is written into a plain copy of the package. It faces the tests that run its
statement, quickest first.
"""

import argparse
import ast
import difflib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate
from pathlib import Path

from coverage import CoverageData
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
    "constraints/*.py",
    "centres.py",
    "row_weights.py",
]
# The two files that are left out read the source and the docs, not a search's results.
TESTS = [
    "tests/paper",
    "tests/twins/test_input.py::test_bad_calls",
    "tests/twins/test_golden.py",
    "tests/twins/test_constraints.py",
    "tests/twins/test_connectivity.py",
    "tests/twins/test_groups.py",
    "tests/twins/test_limits_and_repairs.py",
    "tests/twins/test_objectives.py",
    "tests/twins/test_prediction.py",
    "--ignore=tests/paper/test_tables.py",
    "--ignore=tests/paper/test_walkthrough.py",
    "-k=not fast",
]
PYTEST = [sys.executable, "-m", "pytest", "-x", "-p", "no:cacheprovider"]
QUICK = 4  # seconds of tests that run first and apart, so that a hang in them is soon cut off


class Survey:
    """How long each test takes with no mutant, and which lines it runs."""

    def __init__(self, folder):
        data = Path(folder, "coverage")
        options = [f"--cov={PACKAGE}", "--cov-context=test", "--durations=0", "-vv"]
        env = {**os.environ, "PYTHONPATH": str(PACKAGE.parent), "COVERAGE_FILE": str(data)}
        run = subprocess.run(
            [*PYTEST, *options, *TESTS], cwd=ROOT, env=env, capture_output=True, text=True
        )
        if run.returncode:
            sys.exit(f"{run.stdout}{run.stderr}The tests fail with no mutant; see `make test`.")
        timings = re.findall(r"^([\d.]+)s call +(.+)$", run.stdout, re.MULTILINE)
        self.seconds = {test: float(seconds) for seconds, test in timings}
        lines = CoverageData(data)
        lines.read()
        self.contexts = {Path(f): lines.contexts_by_lineno(f) for f in lines.measured_files()}

    def tests_of(self, path, line):
        """Those that run the statement at `line`; all, if it runs before they start."""
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        spans = [range(n.lineno, n.end_lineno + 1) for n in nodes if isinstance(n, ast.stmt)]
        statement = min((span for span in spans if line in span), key=len)
        contexts = {context for i in statement for context in self.contexts[path].get(i, ())}
        tests = {context.removesuffix("|run") for context in contexts}
        if not tests <= self.seconds.keys():
            tests = self.seconds
        return sorted(tests, key=lambda test: (self.seconds[test], test))

    def batches(self, tests):
        """The quick ones of `tests`, then the others, with timeouts. Surveying slowed them."""
        count = sum(total <= QUICK for total in accumulate(map(self.seconds.get, tests)))
        for batch in filter(None, (tests[:count], tests[count:])):
            yield batch, 20 + sum(map(self.seconds.get, batch))


def mutations(patterns):
    for path in (path for pattern in patterns for path in sorted(PACKAGE.glob(pattern))):
        module, found, *_ = create_mutations(path.name, path.read_text("utf-8"))
        yield from ((path, module, mutation) for mutation in found)


def outcome(path, source, batches):
    """What the tests make of the package with `source` in place of the file at `path`."""
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(PACKAGE, Path(folder, PACKAGE.name))
        (copy / path.relative_to(PACKAGE)).write_text(source, "utf-8")
        env = {**os.environ, "PYTHONPATH": folder, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        for tests, timeout in batches:
            command = [*PYTEST, "--tb=no", "--assert=plain", *tests]
            try:
                run = subprocess.run(
                    command, cwd=ROOT, env=env, capture_output=True, timeout=timeout
                )
            except subprocess.TimeoutExpired:
                return "timeout"
            if run.returncode:
                return "caught"
    return "missed"


def judge(number, path, module, mutation, survey):
    source = deep_replace(module, mutation.original_node, mutation.mutated_node).code
    tests = survey.tests_of(path, mutation.source_span.start_line)
    verdict = outcome(path, source, survey.batches(tests))
    if verdict != "caught":
        changes = list(difflib.unified_diff(module.code.split("\n"), source.split("\n"), n=0))[2:]
        lines = [f"{verdict}: mutant {number}, {path.relative_to(ROOT)}", *changes]
        print("\n".join(map(str.rstrip, lines)), flush=True)
    return verdict


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shard", default="0/1", help="I/N: every Nth mutant, from the Ith")
    parser.add_argument("--only", type=int, nargs="+", help="the mutants with these numbers")
    parser.add_argument("--files", nargs="+", default=SEARCH, help="patterns within the package")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    first, stride = map(int, options.shard.split("/"))
    every = list(mutations(options.files))
    numbers = options.only or range(first, len(every), stride)

    with tempfile.TemporaryDirectory() as folder:
        survey = Survey(folder)
    # Any failure counts as a catch, so pytest must at least accept every test's name.
    unchanged, batches = PACKAGE / SEARCH[0], [(["--collect-only", *survey.seconds], None)]
    if outcome(unchanged, unchanged.read_text("utf-8"), batches) != "missed":
        sys.exit("pytest cannot find the surveyed tests by their names.")
    with ThreadPoolExecutor(options.jobs) as pool:
        verdicts = list(pool.map(lambda i: judge(i, *every[i], survey), numbers))
    parts = [every[i][0].relative_to(PACKAGE).parent.as_posix() for i in numbers]
    for (part, verdict), count in sorted(Counter(zip(parts, verdicts, strict=True)).items()):
        print(f"{part}: {count} {verdict}")
    print(f"{len(numbers)} of {len(every)} mutants tested: {dict(Counter(verdicts))}")


if __name__ == "__main__":
    main()
