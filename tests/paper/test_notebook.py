"""The notebook runs with bare Python, and prints what it is stored with."""

import json
import subprocess
import sys
from pathlib import Path

NOTEBOOK = Path(__file__).parents[2] / "examples" / "paper.ipynb"


def test_each_cell_prints_its_stored_output():
    cells = json.loads(NOTEBOOK.read_text("utf-8"))["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    script = "\nprint(end='\\f')\n".join("".join(cell["source"]) for cell in code)
    run = subprocess.run(
        [sys.executable, "-I", "-S", "-X", "utf8", "-"],
        input=script,
        cwd=NOTEBOOK.parent,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert (run.returncode, run.stderr) == (0, "")
    stored = ["".join(line for out in cell["outputs"] for line in out["text"]) for cell in code]
    assert run.stdout.split("\f") == stored
