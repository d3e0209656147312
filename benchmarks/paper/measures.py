"""How partitions are judged."""

import math
from collections.abc import Sequence
from statistics import median

from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import confusion_matrix

from cohesive_fast import Evaluation

Pairs = Sequence[tuple[Evaluation, Evaluation]]

ROUNDING = 1e-9


def ratio(value: float, base: float) -> float:
    """1 where the two differ by rounding only, as when clusters are added up in another order."""
    if math.isclose(value, base, rel_tol=ROUNDING):
        return 1.0
    return value / base if base else math.inf


def outcome(ours: Evaluation, base: Evaluation) -> str:
    """The paper's test of quality: a win is lower in compactness and in similarity."""
    ratios = ratio(ours.compactness, base.compactness), ratio(ours.similarity, base.similarity)
    if ratios == (1, 1):
        return "tie"
    return "win" if max(ratios) < 1 else "loss" if min(ratios) > 1 else "split"


def score_card(pairs: Pairs) -> dict[str, object]:
    """How the first of each pair fares against the second."""
    outcomes = [outcome(*pair) for pair in pairs]
    return {
        **{kind: outcomes.count(kind) for kind in ("win", "tie", "split", "loss")},
        "CPT ratio": f"{median(ratio(a.compactness, b.compactness) for a, b in pairs):.3f}",
        "SV ratio": f"{median(ratio(a.similarity, b.similarity) for a, b in pairs):.3f}",
    }


def spread(changes: list[float]) -> dict[str, object]:
    return {
        "lower": sum(change < 0 for change in changes),
        "same": changes.count(0),
        "higher": sum(change > 0 for change in changes),
        "least": f"{min(changes):+.1%}",
        "median": f"{median(changes):+.1%}",
        "most": f"{max(changes):+.1%}",
    }


def is_collapsed(partition: Evaluation) -> bool:
    """Some cluster holds less than a fifth of NP/NS."""
    return 5 * min(partition.sizes) * len(partition.sizes) < sum(partition.sizes)


def agreement(labels: ArrayLike, others: ArrayLike) -> float:
    """The share of elements in the same cluster, under the best matching of clusters."""
    counts = confusion_matrix(labels, others)
    return float(counts[linear_sum_assignment(counts, maximize=True)].sum() / counts.sum())
