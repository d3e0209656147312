"""(2.10) adds distances to squared distances: what does a change of units do to the clusters?"""

from dataclasses import replace
from statistics import mean, median

from cohesive_fast import Evaluation

from .instances import LOG_JOBS, UNIFORM, Instance, of_family
from .measures import agreement
from .methods import Effort
from .output import Output, Row
from .weights import PAPER_ALPHA

# Powers of two round nothing, so that without variance even the search's path stays the same.
FACTORS = {"÷ 128": 1 / 128, "× 1": 1.0, "× 128": 128.0}
NO_VARIANCE = (1.0, 0.0)


def search(
    instances: list[Instance], factor: float, alpha: tuple[float, float], effort: Effort
) -> list[Evaluation]:
    rescaled = [replace(instance, points=instance.points * factor) for instance in instances]
    return [effort.iterated(instance.problem("balanced", alpha=alpha)) for instance in rescaled]


def moved(results: list[Evaluation], before: list[Evaluation]) -> list[float]:
    return [1 - agreement(a.labels, b.labels) for a, b in zip(results, before, strict=True)]


def rescalings(instances: list[Instance], effort: Effort) -> list[Row]:
    found, control = (
        {name: search(instances, factor, alpha, effort) for name, factor in FACTORS.items()}
        for alpha in (PAPER_ALPHA, NO_VARIANCE)
    )
    rows: list[Row] = []
    for name, results in found.items():
        shares = [PAPER_ALPHA[1] * result.similarity / result.objective for result in results]
        changed = moved(results, found["× 1"])
        rows.append(
            {
                "data": instances[0].family,
                "coordinates": name,
                "variance's share of (2.10)": f"{median(shares):.1%}",
                "moved, mean": f"{mean(changed):.1%}",
                "moved, most": f"{max(changed):.1%}",
                "moved at α = (1, 0), most": f"{max(moved(control[name], control['× 1'])):.1%}",
            }
        )
    return rows


def write(instances: list[Instance], effort: Effort, out: Output) -> None:
    groups = [of_family(instances, family) for family in (UNIFORM, LOG_JOBS)]
    out.table("units", [row for group in groups for row in rescalings(group, effort)])
