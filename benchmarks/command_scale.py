"""Time `cohesive` beside what no such command can avoid.

`files`: fit and classify on large CSV files, beside a script that reads and writes them in polars.
`start-up`: a fit of twelve rows, beside the import of the libraries that it needs.
"""

import argparse
import os
import statistics
import subprocess
import sys
import time
from multiprocessing import Process
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

DOZEN = Path(__file__).parents[1] / "examples" / "dozen.csv"
COHESIVE = ("-m", "cohesive_fast")
POLARS = ("-c", "import sys, polars; polars.read_csv(sys.argv[1]).write_csv(sys.argv[2])")
IMPORTS = ("-c", "import numpy, polars, typer, rich")
TARGETS = {"fit": 7, "classify": 5, "start-up": 2}


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def write_jobs(path: Path, rows: int, columns: int, seed: int) -> None:
    """Synthetic jobs: a name, a queue, and log-normal measurements around eight centres."""
    import numpy as np
    import polars as pl

    centres = np.random.default_rng(0).uniform(1, 10, size=(8, columns))
    rng = np.random.default_rng(seed)
    values = rng.lognormal(centres[rng.integers(len(centres), size=rows)], 0.4).round(2)
    jobs = pl.DataFrame(values, schema=[f"usage_{n}" for n in range(columns)], orient="row")
    jobs.select(
        pl.format("job-{}", pl.int_range(rows)).alias("job"),
        pl.Series("queue", ["short", "long", "gpu"]).gather(rng.integers(3, size=rows)),
        pl.all(),
    ).write_csv(path)


def measure(*arguments: object) -> Cost:
    """One whole run of Python with these arguments."""
    command = [sys.executable, *map(str, arguments)]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - began, usage.ru_maxrss * bytes_per_unit / 1e6)


def in_turns(commands: dict[str, tuple[object, ...]], runs: int) -> dict[str, Cost]:
    """The median cost of each. They take turns, so that a change in load affects all alike."""
    rounds = [[measure(*command) for command in commands.values()] for _ in range(runs)]
    return {
        name: Cost(*map(statistics.median, zip(*costs, strict=True)))
        for name, costs in zip(commands, zip(*rounds, strict=True), strict=True)
    }


def time_file(rows: int, columns: int, runs: int, folder: Path) -> None:
    old, new, model, out = (folder / name for name in ("old.csv", "new.csv", "model", "out.csv"))
    for seed, path in enumerate((old, new), 1):
        # In a process of its own, because a child's peak memory counts that of its parent.
        writer = Process(target=write_jobs, args=(path, rows, columns, seed))
        writer.start()
        writer.join()
    costs = in_turns(
        {
            "polars": (*POLARS, old, out),
            "fit": (*COHESIVE, "fit", old, "-k", 8, "--equal", "--model", model, "-o", out),
            "classify": (*COHESIVE, "classify", model, new, "-o", out),
        },
        runs,
    )
    floor = costs.pop("polars").seconds
    cells = " | ".join(
        f"{seconds:.1f} s ({seconds / floor:.1f}×), {megabytes:,.0f} MB"
        for seconds, megabytes in costs.values()
    )
    size = f"{old.stat().st_size / 1e6:.0f} MB"
    print(f"| {rows:,} | {columns} | {size} | {floor:.2f} s | {cells} |", flush=True)


def time_start_up(runs: int) -> None:
    costs = in_turns(
        {
            IMPORTS[1]: IMPORTS,
            "cohesive fit examples/dozen.csv -k 3": (*COHESIVE, "fit", DOZEN, "-k", 3),
            "cohesive --help": (*COHESIVE, "--help"),
        },
        runs,
    )
    print(f"\n| Command | Time | Beside the imports (target {TARGETS['start-up']}×) |")
    print("|---|---|---|")
    for name, cost in costs.items():
        ratio = cost.seconds / costs[IMPORTS[1]].seconds
        print(f"| `{name}` | {cost.seconds:.2f} s | {ratio:.1f}× |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int, default=[1_000_000])
    parser.add_argument("--columns", nargs="+", type=int, default=[3, 8], help="of measurements")
    parser.add_argument("--only", choices=["files", "start-up"])
    parser.add_argument("--runs", type=int, default=3, help="each figure is their median")
    arguments = parser.parse_args()
    if arguments.only != "start-up":
        names = (f"`{name}` (target {TARGETS[name]}×)" for name in ("fit", "classify"))
        print(f"| Rows | Measurements | File | polars | {' | '.join(names)} |\n{'|---' * 6}|")
        for rows in arguments.rows:
            for columns in arguments.columns:
                with TemporaryDirectory() as folder:
                    time_file(rows, columns, arguments.runs, Path(folder))
    if arguments.only != "files":
        time_start_up(2 * arguments.runs + 1)


if __name__ == "__main__":
    main()
