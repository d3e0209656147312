"""The command's small runs wait for neither scikit-learn nor SciPy."""

import subprocess
import sys
from pathlib import Path

import pytest

DOZEN = Path(__file__).parents[2] / "examples" / "dozen.csv"
SCRIPT = """
import sys
from cohesive_fast.command import main

def run(line):
    sys.argv = ["cohesive", *line.split()]
    assert not main(), line
    return sorted({"scipy", "sklearn"} & set(sys.modules))

assert run("fit dozen.csv -k 3 --model m.cohesive -o out.csv") == []
assert run("fit dozen.csv -k 2..3") == []
assert run("classify m.cohesive dozen.csv") == []
assert run("evaluate out.csv --labels cluster") == []
assert "sklearn" not in run("fit dozen.csv -k 3 --report report.html")
"""


@pytest.mark.long
def test_the_command_imports_no_scikit_learn(tmp_path):
    (tmp_path / "dozen.csv").write_bytes(DOZEN.read_bytes())
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
