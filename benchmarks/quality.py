"""How good `iterated_search` is: against best-known values, k-means-constrained and KMeans."""

import csv
from pathlib import Path
from statistics import mean

from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from cohesive_fast import Problem, evaluate, iterated_search
from common import (
    SUM_OF_SQUARES,
    parser,
    peer_labels,
    print_header,
    print_row,
    read_set,
    sum_of_squares,
    timed,
    warm_up,
)


def instance(data: Path, target: dict[str, str], seconds: float, seeds: int) -> list[float]:
    """Print one row; return the gaps at default effort, with the time limit, and of the peer."""
    rows, _ = read_set(data, target["file"])
    k, lower, upper = (int(target[name]) for name in ("n_clusters", "size_min", "size_max"))
    is_sse = target["measure"] == "sse"
    options = (
        {"objective": "pooled", **SUM_OF_SQUARES} if is_sse else {"objective": target["measure"]}
    )
    problem = Problem(rows, k, size_min=lower, size_max=upper, **options)

    def gap(labels: list[int]) -> float:
        value = sum_of_squares(rows, labels) if is_sse else evaluate(problem, labels).objective
        return 100 * (value / float(target["best_known"]) - 1)

    result, our_time = timed(iterated_search, problem)
    theirs, their_time = timed(peer_labels, rows, k, lower, upper)
    worst = max(gap(iterated_search(problem, seed=seed).labels) for seed in range(seeds))
    longer = gap(iterated_search(problem, time_limit=seconds).labels)
    gaps = [gap(result.labels), worst, longer, gap(theirs)]
    name = [target["file"].removesuffix(".csv"), k, f"{lower}–{upper}", target["measure"]]
    print_row(
        [*name, *(f"{round(g, 3) + 0:.3f}" for g in gaps), f"{our_time:.2f}", f"{their_time:.2f}"]
    )
    return gaps


def best_known(data: Path, seconds: float, seeds: int) -> None:
    names = ["Default", f"Worst of {seeds} seeds", f"{seconds:g} s", "Peer"]
    print_header("Set", "k", "Sizes", "Measure", *names, "Our s", "Peer s")
    with (data / "targets.csv").open() as file:
        gaps = [instance(data, target, seconds, seeds) for target in csv.DictReader(file)]
    for summary in (mean, max):
        figures = (f"{summary(column):.3f}" for column in zip(*gaps, strict=True))
        print_row([f"**{summary.__name__}**", "", "", "", *figures, "", ""])
    print(
        f"\nRows where the default is worse than the peer: {sum(g[0] > g[3] + 1e-9 for g in gaps)}"
    )


def labelled_sets(data: Path) -> None:
    print_header("Set", "k", "Pooled", "Paper", "KMeans")
    indices = []
    for path in sorted((data / "benchmarks").glob("*.csv")):
        rows, truth = read_set(data, path.name)
        if truth is not None:
            k = len(set(truth))
            found = [
                iterated_search(Problem(rows, k, objective=name)).labels
                for name in ("pooled", "paper")
            ]
            found.append(KMeans(k, n_init=10, random_state=0).fit_predict(rows))
            indices.append([adjusted_rand_score(truth, labels) for labels in found])
            print_row([path.stem, k, *(f"{index:.3f}" for index in indices[-1])])
    print_row(["**mean**", "", *(f"{mean(column):.3f}" for column in zip(*indices, strict=True))])


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--time-limit", type=float, default=10, help="seconds for the long runs")
    arguments.add_argument("--seeds", type=int, default=5)
    options = arguments.parse_args()
    warm_up()
    best_known(options.data, options.time_limit, options.seeds)
    labelled_sets(options.data)


if __name__ == "__main__":
    main()
