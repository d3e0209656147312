"""Run the main job with the copy that this Python has installed, away from the checkout."""

import csv
import json
import shutil
import subprocess
import sysconfig
import tempfile
from collections import Counter
from contextlib import chdir
from pathlib import Path

import cohesive_fast

CHECKOUT = Path(__file__).resolve().parent.parent


def cohesive(line: str) -> str:
    command = Path(sysconfig.get_path("scripts"), "cohesive")
    return subprocess.check_output([command, *line.split()], encoding="utf-8")


def clusters(name: str) -> list[str]:
    with open(name, encoding="utf-8-sig", newline="") as file:
        return [row["cluster"] for row in csv.DictReader(file)]


def main_job() -> None:
    cohesive("fit jobs.csv -k 4 --equal -o out.csv --model jobs.model --report jobs.html")
    assert sorted(Counter(clusters("out.csv")).values()) == [250] * 4
    assert "<style" in Path("jobs.html").read_text("utf-8")
    cohesive("classify jobs.model new_jobs.csv -o new.csv")
    assert set(clusters("new.csv")) == set("0123")


def territories() -> None:
    cohesive("fit places.csv -k 8 --demand parcels --outlines areas.geojson --report map.html")
    assert len(json.loads(Path("areas.geojson").read_text("utf-8"))["features"]) == 8


def other_formats_and_both_engines() -> None:
    """Each format has a library of its own, which a plain install must bring along."""
    cohesive("fit dozen.csv -k 3 --engine ref -o ref.csv")
    for name in ("dozen.xlsx", "dozen.parquet"):
        cohesive(f"fit dozen.csv -k 2 -o {name}")
        labels = json.loads(cohesive(f"fit {name} -k 3 --columns x,y --json"))["labels"]
        assert list(map(str, labels)) == clusters("ref.csv")


if __name__ == "__main__":
    home = Path(cohesive_fast.__file__).resolve()
    assert not home.is_relative_to(CHECKOUT / "python"), "this is the checkout's own copy"
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for example in (CHECKOUT / "examples").glob("*.csv"):
            shutil.copy(example, folder)
        main_job()
        territories()
        other_formats_and_both_engines()
        print(cohesive("--version").strip(), "works outside the checkout.")
