"""Time per step of the paper's search: the reference against each vector path."""

import os
from types import ModuleType

import cohesive_fast
import cohesive_ref
from common import Rows, parser, print_header, print_row, read_set, timed


def measure(twin: ModuleType, rows: Rows, loop_limit: int, repeats: int) -> tuple[float, float]:
    """Seconds per step, less the time to set up, and seconds for the whole run; best of some."""
    problem = twin.Problem(rows, 8, size_min=100, size_max=157)
    start = twin.tabu_search(problem, loop_limit=0).labels
    setting_up = min(timed(twin.tabu_search, problem, loop_limit=0, start=start)[1] for _ in "ab")
    runs = [
        timed(twin.tabu_search, problem, loop_limit=loop_limit, start=start) for _ in range(repeats)
    ]
    per_step = min((seconds - setting_up) / result.steps for result, seconds in runs)
    return per_step, timed(twin.tabu_search, problem, loop_limit=loop_limit)[1]


def main() -> None:
    rows, _ = read_set(parser(__doc__).parse_args().data, "jobs1000.csv")
    reference, _ = measure(cohesive_ref, rows, loop_limit=1, repeats=1)
    paths = {}
    for path in cohesive_fast.vector_paths():
        os.environ["COHESIVE_VECTOR_PATH"] = path
        paths[path] = measure(cohesive_fast, rows, loop_limit=1000, repeats=3)

    print_header("Engine", "Per step", "× reference", "× portable", "Whole run")
    print_row(["reference", f"{reference * 1e6:,.0f} µs", 1, "", ""])
    for path, (step, whole) in paths.items():
        ratios = [f"{reference / step:,.0f}", f"{paths['portable'][0] / step:.1f}"]
        print_row([path, f"{step * 1e6:.1f} µs", *ratios, f"{whole:.2f} s"])


if __name__ == "__main__":
    main()
