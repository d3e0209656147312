"""Write sacct_month.txt and sacct_today.txt: made-up Slurm jobs, as `sacct -P` prints them."""

import argparse
import random
from dataclasses import dataclass, replace
from pathlib import Path

FIELDS = "JobID|JobName|State|Elapsed|TotalCPU|MaxRSS|AllocCPUS"


@dataclass(frozen=True)
class Job:
    name: str
    seconds: float
    busy: float
    """The share of its processors' time that it uses."""
    mebibytes: float
    processors: int
    state: str = "COMPLETED"


USUAL = (
    Job("convert", 90, 0.8, 300, 1),
    Job("align", 3_000, 0.8, 9_000, 8),
    Job("simulate", 60_000, 0.9, 2_500, 32),
)
ABNORMAL = (
    replace(USUAL[0], mebibytes=30_000),  # a memory leak
    replace(USUAL[1], seconds=172_800, state="TIMEOUT"),  # an endless loop
    replace(USUAL[2], busy=0.002),  # a deadlock
)


def varied(job: Job, rng: random.Random) -> Job:
    return replace(
        job,
        seconds=job.seconds * rng.lognormvariate(0, 0.35),
        busy=job.busy * rng.uniform(0.8, 1.1),
        mebibytes=job.mebibytes * rng.lognormvariate(0, 0.25),
    )


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    days, hour = divmod(hours, 24)
    return f"{f'{days}-' if days else ''}{hour:02}:{minute:02}:{second:02}"


def lines(number: int, job: Job) -> list[str]:
    """The job's row and its step's. Only the step knows the peak memory."""
    used = job.seconds * job.processors * job.busy
    cpu = clock(used) if used >= 3600 else f"{used // 60:02.0f}:{used % 60:06.3f}"
    memory = f"{job.mebibytes * 1024:.0f}K" if job.mebibytes < 4000 else f"{job.mebibytes:.0f}M"
    times = f"{job.state}|{clock(job.seconds)}|{cpu}"
    return [
        f"{number}|{job.name}|{times}||{job.processors}",
        f"{number}.batch|batch|{times}|{memory}|{job.processors}",
    ]


def write(path: Path, jobs: list[Job], first_number: int) -> None:
    rows = [line for number, job in enumerate(jobs, first_number) for line in lines(number, job)]
    path.write_text("\n".join([FIELDS, *rows, ""]), encoding="utf-8", newline="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    folder = parser.parse_args().folder

    rng = random.Random(0)
    jobs = [varied(job, rng) for job in rng.choices(USUAL, (5, 3, 2), k=427)]
    month, today = jobs[:400], jobs[400:]
    for job in ABNORMAL:
        today.insert(rng.randrange(len(today)), job)
    write(folder / "sacct_month.txt", month, 81_000)
    write(folder / "sacct_today.txt", today, 81_400)


if __name__ == "__main__":
    main()
