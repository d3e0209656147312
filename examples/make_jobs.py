"""Write jobs.csv and new_jobs.csv: synthetic batch jobs, the same on every run."""

import argparse
import csv
import random
from pathlib import Path

HEADER = ("job", "cpu_seconds", "memory_mb", "io_mb")

# Each kind of job: its share of all jobs, and its median CPU seconds, memory and I/O.
KINDS = {
    "query": (0.40, (4, 250, 12)),
    "load": (0.25, (90, 900, 6_000)),
    "simulation": (0.20, (5_000, 2_000, 40)),
    "training": (0.15, (2_500, 24_000, 3_000)),
}
SPREAD = (0.45, 0.30, 0.50)
"""The standard deviation of each measurement's logarithm within a kind."""

ABNORMAL = {
    "memory-leak": (5.2, 61_000, 11.0),
    "endless-loop": (410_000.0, 1_900, 35.0),
    "log-flood": (85.0, 870, 920_000.0),
}

Job = tuple[str, float, int, float]


def normal_jobs(count: int, first_number: int, rng: random.Random) -> list[Job]:
    shares, medians = zip(*KINDS.values(), strict=True)
    jobs = []
    for number, median in enumerate(rng.choices(medians, shares, k=count), first_number):
        cpu, memory, io = (
            middle * rng.lognormvariate(0, spread)
            for middle, spread in zip(median, SPREAD, strict=True)
        )
        jobs.append((f"job-{number:04}", round(cpu, 1), round(memory), round(io, 1)))
    return jobs


def write(path: Path, jobs: list[Job]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([HEADER, *jobs])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    folder = parser.parse_args().folder

    rng = random.Random(0)
    write(folder / "jobs.csv", normal_jobs(1000, 1, rng))
    new_jobs = normal_jobs(47, 1001, rng)
    for name, measurements in ABNORMAL.items():
        new_jobs.insert(rng.randrange(len(new_jobs)), (name, *measurements))
    write(folder / "new_jobs.csv", new_jobs)


if __name__ == "__main__":
    main()
