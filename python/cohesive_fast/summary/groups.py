"""The checks, the figures and the sections on quotas, strata, and groups that are alike."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from cohesive_fast.model.arrays import Floats
from cohesive_fast.model.constraints.labels import strata_of_clusters
from cohesive_fast.model.space.categories import plain_value

from . import formats
from .checks import Check, tallied
from .composition import Composition
from .figures import Figure
from .likeness import Balance, least_alike
from .partition import Partition
from .tables import Section, Table

_MOST_BALANCES = 12
_MOST_STRATA = 12


def checks(partition: Partition, compositions: Sequence[Composition]) -> Iterator[Check]:
    k, asked = partition.n_clusters, partition.fitted.specification
    for composition in compositions:
        broken = partition.breaking_quotas(classes=[composition.column])
        yield tallied("quota", composition.asked, k - len(broken), k)
    if asked.strata is not None:
        labels = partition.labels
        is_stranger = strata_of_clusters(asked, labels)[labels] != asked.strata.codes
        mixed = labels[is_stranger & (labels >= 0)]
        yield tallied("strata", "clusters within one stratum", k - len(np.unique(mixed)), k)


def figures(partition: Partition, compositions: Sequence[Composition]) -> Iterator[Figure]:
    if (strata := partition.model.cluster_strata_) is not None:
        plain = [plain_value(stratum) for stratum in strata]
        yield Figure(
            "stratum", plain, formats.category, ordered=False, text=True, json={"stratum": plain}
        )
    for place, composition in enumerate(compositions):
        json = {}
        if place == 0:
            json["classes"] = [
                {
                    each.column.name or "class": {str(v): n for v, n in each.by_cluster[s].items()}
                    for each in compositions
                }
                for s in range(partition.n_clusters)
            ]
        values, shown = composition.by_cluster, composition.described
        yield Figure(composition.name, values, shown, ordered=False, text=True, json=json)


def side_by_side(balances: list[Balance], most: int) -> list[Figure]:
    """A column of the clusters' table for each of the `most` that differ most between them."""
    legend = "Each column shows a group's mean, with its standard deviation in brackets."
    if len(balances) > most:
        legend += f" Of {len(balances):,} columns, these differ most."
    return [
        Figure(
            balance.name,
            range(len(balance.means)),
            balance.in_group,
            ordered=False,
            legend="" if place else legend,
        )
        for place, balance in enumerate(least_alike(balances, most))
    ]


def likeness(partition: Partition, balances: list[Balance]) -> Section:
    title = "How alike the groups are"
    varying = [balance.between for balance in balances if balance.deviation]
    between = float(np.mean(varying)) if varying else None
    # The expected share for groups drawn at random, whatever their sizes and the data.
    by_chance = (partition.n_clusters - 1) / max(1, len(partition.clustered) - 1)
    json = {
        "variance_between": between,
        "variance_between_by_chance": by_chance,
        "columns": [
            {
                "name": balance.name,
                "mean": balance.mean,
                "sd": balance.deviation,
                "variance_between": balance.between,
                "means": formats.for_json(balance.means),
                "sds": formats.for_json(balance.deviations),
            }
            for balance in balances
        ],
    }
    if between is None:
        return Section("likeness", title, json={"likeness": json})
    text = (
        f"On average, {_small_share(between)} of a column's variance lies between the groups. "
        f"Groups drawn at random would have about {_small_share(by_chance)}."
    )
    if len(balances) > _MOST_BALANCES:
        text += f" These {_MOST_BALANCES} of {len(balances):,} columns differ most."
    rows = [
        [
            balance.name,
            balance.shown(balance.mean),
            _span(balance, balance.means),
            "" if balance.is_share else balance.shown(balance.deviation),
            "" if balance.is_share else _span(balance, balance.deviations),
        ]
        for balance in least_alike(balances, _MOST_BALANCES)
    ]
    table = Table(["column", "mean", "in the groups", "deviation", "in the groups"], rows, (0,))
    return Section("likeness", title, [text], table, {"likeness": json})


def classes(partition: Partition, compositions: Sequence[Composition]) -> Iterator[Section]:
    rows, n_rows = [], len(partition.clustered)
    for composition in compositions:
        for value, counts in zip(composition.shown, composition.counts.T, strict=True):
            total, name = int(counts.sum()), f"{composition.name} = {formats.category(value)}"
            span = formats.span(counts.min(), counts.max())
            rows.append([name, f"{total:,}", f"{total / n_rows:.1%}", span])
        if more := len(composition.column.values) - len(composition.shown):
            rows.append([f"{composition.name}: {more:,} more", "", "", ""])
    if rows:
        table = Table(["class", "rows", "share", "per cluster"], rows, (0,))
        yield Section("classes", "Classes", table=table)


def strata(partition: Partition) -> Iterator[Section]:
    if (cluster_strata := partition.model.cluster_strata_) is None:
        return
    clusters = Counter(cluster_strata).most_common()
    parts = [f"{formats.category(value)} {count:,}" for value, count in clusters[:_MOST_STRATA]]
    more = f" and {len(clusters) - len(parts):,} more strata" * (len(clusters) > len(parts))
    yield Section("strata", "Strata", [f"Clusters in each stratum: {', '.join(parts)}{more}."])


def _span(balance: Balance, values: Floats) -> str:
    known = values[~np.isnan(values)]
    ends = [balance.shown(float(end)) for end in (known.min(), known.max())] if len(known) else []
    return " to ".join(dict.fromkeys(ends))


def _small_share(share: float) -> str:
    return "under 0.0001%" if share < 1e-6 else f"{float(f'{100 * share:.2g}'):g}%"
