"""Tables 1 and 2: every method on every instance, under loose and under balanced bounds."""

from dataclasses import dataclass

from cohesive_fast import Evaluation, evaluate
from common import timed

from .instances import FAMILIES, LOG_JOBS, PATTERNS, STANDARD_JOBS, UNIFORM, Bounds, Instance
from .measures import is_collapsed, outcome, ratio, score_card
from .methods import ITERATED, KMEANS, ONE_START, PAIRS, PEER, POOLED, TABU, Effort, methods
from .output import Output, Row

BOUNDS: tuple[Bounds, ...] = ("loose", "balanced")
TABLES = {"table-1": (UNIFORM, PATTERNS), "table-2": (STANDARD_JOBS,), "table-2-log": (LOG_JOBS,)}
TABULATED = (KMEANS, PEER, TABU, ITERATED, POOLED)
CONTESTS: dict[Bounds, list[tuple[str, str]]] = {
    "loose": [
        (TABU, KMEANS),
        (TABU, ONE_START),
        (ITERATED, KMEANS),
        (POOLED, KMEANS),
        (PAIRS, KMEANS),
    ],
    "balanced": [(TABU, PEER), (ITERATED, PEER), (POOLED, PEER)],
}


@dataclass(frozen=True)
class Run:
    """A partition, valued by the paper's objective whatever its method minimised."""

    result: Evaluation
    seconds: float


Runs = dict[Bounds, dict[Instance, dict[str, Run]]]


def run_all(instances: list[Instance], effort: Effort, peer: bool) -> Runs:
    runs: Runs = {}
    for bounds in BOUNDS:
        runs[bounds] = {instance: {} for instance in instances}
        for name, method in methods(bounds, effort, peer).items():
            method(instances[0])  # so that imports and thread pools are not timed
            for instance in instances:
                labels, seconds = timed(method, instance)
                runs[bounds][instance][name] = Run(
                    evaluate(instance.problem(bounds), labels), seconds
                )
    return runs


def family_runs(runs: Runs, bounds: Bounds, family: str) -> list[dict[str, Run]]:
    return [by_method for case, by_method in runs[bounds].items() if case.family == family]


def excess(group: list[dict[str, Run]], ours: str, base: str) -> list[float]:
    """By what share one method's objective lies above another's, on each instance."""
    return [ratio(run[ours].result.objective, run[base].result.objective) - 1 for run in group]


def raw_rows(runs: Runs) -> list[Row]:
    return [
        {
            "data": instance.family,
            "NP": len(instance.points),
            "NS": instance.n_clusters,
            "bounds": bounds,
            "method": name,
            "CPT": run.result.compactness,
            "SV": run.result.similarity,
            "objective": run.result.objective,
            "seconds": run.seconds,
            "sizes": " ".join(map(str, sorted(run.result.sizes))),
        }
        for bounds in BOUNDS
        for instance, by_method in runs[bounds].items()
        for name, run in by_method.items()
    ]


def cell(run: Run) -> str:
    result = run.result
    sizes = f"{min(result.sizes)}–{max(result.sizes)}{'†' if is_collapsed(result) else ''}"
    values = f"{result.compactness:.2f} / {result.similarity:.2f}"
    return f"{values}<br>{sizes}, {1000 * run.seconds:.0f} ms"


def table_row(instance: Instance, by_method: dict[str, Run]) -> Row:
    cells = {name: cell(run) for name, run in by_method.items() if name in TABULATED}
    return {"data": instance.family, "NP × NS": instance.name, **cells}


def verdict(group: list[dict[str, Run]], ours: str, base: str) -> Row:
    pairs = [(by_method[ours].result, by_method[base].result) for by_method in group]
    return {
        "method": ours,
        "against": base,
        **score_card(pairs),
        "collapsed": sum(is_collapsed(a) for a, _ in pairs),
        "collapsed wins": sum(is_collapsed(a) and outcome(a, b) == "win" for a, b in pairs),
    }


def verdicts(runs: Runs, bounds: Bounds) -> list[Row]:
    groups = {family: family_runs(runs, bounds, family) for family in FAMILIES}
    return [
        {"data": family, **verdict(group, ours, base)}
        for family, group in groups.items()
        for ours, base in CONTESTS[bounds]
        if base in group[0]
    ]


def write(runs: Runs, out: Output) -> None:
    out.csv("runs", raw_rows(runs))
    for bounds in BOUNDS:
        for name, families in TABLES.items():
            rows = [table_row(*item) for item in runs[bounds].items() if item[0].family in families]
            out.table(f"{name}-{bounds}", rows)
        if rows := verdicts(runs, bounds):
            out.table(f"verdicts-{bounds}", rows)
