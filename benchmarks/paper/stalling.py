"""How far above `iterated_search` the paper's search ends, on the paper's own objective."""

from statistics import median

from common import timed

from .comparison import BOUNDS, Run, Runs, excess, family_runs
from .instances import FAMILIES, Instance, of_family
from .measures import spread
from .methods import ITERATED, NO_LIST, TABU, Effort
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
    no_list = spread(excess(group, NO_LIST, ITERATED)) if NO_LIST in group[0] else None
    slower = [run[TABU].seconds / run[ITERATED].seconds for run in group]
    return {
        **spread(excess(group, TABU, ITERATED)),
        "no list: median, most": f"{no_list['median']}, {no_list['most']}" if no_list else "",
        "time ratio": f"{median(slower):.1f}",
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
