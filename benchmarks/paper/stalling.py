"""How far above `iterated_search` the paper's search ends, on the paper's own objective."""

from statistics import median

from .comparison import BOUNDS, Run, Runs, family_runs
from .instances import FAMILIES, Instance, of_family
from .measures import ratio, timed
from .methods import ITERATED, TABU, Effort
from .output import Output, Row


def equal_size_runs(instances: list[Instance], effort: Effort) -> list[dict[str, Run]]:
    """Only where NS divides NP: there no single move keeps the bounds."""
    problems = [
        case.problem("equal") for case in instances if len(case.points) % case.n_clusters == 0
    ]
    return [
        {TABU: Run(*timed(effort.tabu, problem)), ITERATED: Run(*timed(effort.iterated, problem))}
        for problem in problems
    ]


def gaps(group: list[dict[str, Run]]) -> Row:
    above = [ratio(run[TABU].result.objective, run[ITERATED].result.objective) - 1 for run in group]
    slower = [run[TABU].seconds / run[ITERATED].seconds for run in group]
    return {
        "tabu higher": sum(gap > 0 for gap in above),
        "same": above.count(0),
        "tabu lower": sum(gap < 0 for gap in above),
        "least gap": f"{min(above):+.1%}",
        "median gap": f"{median(above):+.1%}",
        "largest gap": f"{max(above):+.1%}",
        "time ratio": f"{median(slower):.0f}",
    }


def write(runs: Runs, instances: list[Instance], effort: Effort, out: Output) -> None:
    rows = []
    for family in FAMILIES:
        groups = {bounds: family_runs(runs, bounds, family) for bounds in BOUNDS}
        groups["equal"] = equal_size_runs(of_family(instances, family), effort)
        rows += [
            {"data": family, "bounds": bounds, **gaps(group)} for bounds, group in groups.items()
        ]
    out.table("stalling", rows)
