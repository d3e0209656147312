"""Repeat the experiments of the paper's section 3, and write their tables and figures."""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

from cohesive_fast import InputError
from cohesive_fast.tables import ReadOptions, read_table, select_features

from . import comparison, elite, history, patterns, stalling, units, weights
from .instances import Instance, job_instances, point_instances
from .methods import QUICK, Effort
from .output import Output


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python benchmarks/paper", description=__doc__)
    parser.add_argument("jobs", type=Path, help="a table of at least 1,000 jobs, one to a row")
    parser.add_argument("--columns", help="a,b,c: what to cluster on (default: all measurements)")
    parser.add_argument("--out", type=Path, default=Path("out/paper"), help="default: out/paper")
    parser.add_argument("--seed", type=int, default=0, help="for the data and the searches")
    parser.add_argument("--no-peer", action="store_true", help="leave k-means-constrained out")
    parser.add_argument("--quick", action="store_true", help="a trial run, on tiny instances")
    args = parser.parse_args()
    if not 0 <= args.seed < 2**32:
        parser.error(f"--seed must be from 0 to {2**32 - 1}, not {args.seed}")
    if not args.no_peer and find_spec("k_means_constrained") is None:
        parser.error("k-means-constrained is missing; install it, or pass --no-peer")
    return args


def tell(message: str) -> None:
    print(message, file=sys.stderr)


def load_instances(args: argparse.Namespace, shrink: int) -> list[Instance]:
    table = read_table(args.jobs, ReadOptions(), tell)
    jobs = select_features(table, tell, columns=args.columns.split(",") if args.columns else ())
    tell(f"{len(jobs.values):,} jobs, described by {', '.join(jobs.names)}")
    return point_instances(args.seed, shrink) + job_instances(jobs.values, args.seed, shrink)


def run_experiments(instances: list[Instance], effort: Effort, peer: bool, out: Output) -> None:
    runs = comparison.run_all(instances, effort, peer)
    comparison.write(runs, out)
    patterns.write(runs, out)
    stalling.write(runs, instances, effort, out)
    elite.write(runs, instances, effort, out)
    for experiment in (history, weights, units):
        experiment.write(instances, effort, out)


def main() -> None:
    args = parse_arguments()
    effort = Effort(args.seed, **QUICK) if args.quick else Effort(args.seed)
    try:
        instances = load_instances(args, effort.shrink)
    except InputError as error:
        sys.exit(f"{args.jobs}: {error}")
    try:
        args.out.mkdir(parents=True, exist_ok=True)
        run_experiments(instances, effort, not args.no_peer, Output(args.out, tell))
    except OSError as error:
        sys.exit(f"cannot write to {args.out} ({error.strerror}); choose another --out")
