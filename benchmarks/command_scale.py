"""Time `cohesive fit` and `cohesive classify` on large CSV files, and `cohesive --help`."""

import argparse
import os
import statistics
import subprocess
import sys
import time
from multiprocessing import Process
from pathlib import Path
from tempfile import TemporaryDirectory

HELP_RUNS = 11


def write_jobs(path: Path, rows: int, seed: int) -> None:
    """Synthetic jobs: a name, and three log-normal measurements around eight centres."""
    import numpy as np
    import polars as pl

    centres = np.random.default_rng(0).uniform(1, 10, size=(8, 3))
    rng = np.random.default_rng(seed)
    values = rng.lognormal(centres[rng.integers(len(centres), size=rows)], 0.4).round(2)
    jobs = pl.DataFrame(values, schema=["cpu_seconds", "memory_mb", "io_mb"], orient="row")
    jobs.select(pl.format("job-{}", pl.int_range(rows)).alias("job"), pl.all()).write_csv(path)


def measure(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of one whole run of the command."""
    command = [sys.executable, "-m", "cohesive_fast", *map(str, arguments)]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - began, usage.ru_maxrss * bytes_per_unit / 1e6


def time_rows(rows: int, folder: Path) -> None:
    old, new, model, out = (folder / name for name in ("old.csv", "new.csv", "model", "out.csv"))
    for seed, path in enumerate((old, new), 1):
        # In a process of its own, because a child's peak memory counts that of its parent.
        writer = Process(target=write_jobs, args=(path, rows, seed))
        writer.start()
        writer.join()
    bounds = ("--size-min", "10%", "--size-max", "15.625%")
    runs = (
        measure("fit", old, "-k", 8, *bounds, "--model", model, "-o", out),
        measure("classify", model, new, "-o", out),
    )
    cells = " | ".join(f"{seconds:.1f} s, {megabytes:,.0f} MB" for seconds, megabytes in runs)
    print(f"| {rows:,} | {old.stat().st_size / 1e6:.0f} MB | {cells} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int, default=[250_000, 1_000_000])
    print("| Rows | File | `fit` | `classify` |\n|---|---|---|---|")
    for rows in parser.parse_args().rows:
        with TemporaryDirectory() as folder:
            time_rows(rows, Path(folder))
    for arguments in (["--help"], ["fit", "--help"]):
        seconds = statistics.median(measure(*arguments)[0] for _ in range(HELP_RUNS))
        print(f"cohesive {' '.join(arguments)}: {seconds:.2f} s, the median of {HELP_RUNS} runs")


if __name__ == "__main__":
    main()
