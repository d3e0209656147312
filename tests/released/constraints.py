"""Constraints of every kind, drawn so that a given partition keeps them."""

KINDS = ["capacity", "minimum", "band", "per_cluster", "must_link", "cannot_link", "pinned"]
KINDS += ["n_outliers"]


def planted(kinds, labels, k, dice):
    """The keywords of a `Problem`, and `labels` with any rows that are to be left out."""
    n = len(labels)
    if "n_outliers" in kinds:
        labels = list(labels)
        for t in dice.shuffled(range(n))[: 1 + n // 25]:
            if labels.count(labels[t]) > 1:
                labels[t] = -1
    members = [[t for t in range(n) if labels[t] == s] for s in range(k)]
    keywords = {"n_outliers": labels.count(-1), **demands(kinds, members, n, dice)}
    count = 1 + n // dice.pick([4, 10, 20])
    if "must_link" in kinds:
        groups = [dice.shuffled(dice.pick(members))[: dice.pick([2, 2, 3])] for _ in range(count)]
        keywords["must_link"] = groups
    if "cannot_link" in kinds:
        groups = [dice.shuffled(members)[: dice.pick([2, 2, 3])] for _ in range(count)]
        keywords["cannot_link"] = [[dice.pick(rows) for rows in group] for group in groups]
    if "pinned" in kinds:
        chosen = {dice.below(n) for _ in range(count)}
        keywords["pinned"] = [labels[t] if t in chosen else -1 for t in range(n)]
    return keywords, labels


def demands(kinds, members, n, dice):
    """Demands are whole numbers of a unit, so that the bounds can be exactly tight."""
    units = [dice.pick([0, 1, 2, 3, 5, 8, 20]) + dice.below(4) for _ in range(n)]
    loads = [sum(units[t] for t in rows) for rows in members]
    slack, divisor = dice.pick([0, 1, 5]), dice.pick([1, 1, 10, 8])
    lower = [max(load - slack, 0) / divisor for load in loads]
    upper = [(load + slack) / divisor for load in loads]
    bounds = {
        "capacity": {"demand_max": max(upper)},
        "minimum": {"demand_min": min(lower)},
        "band": {"demand_min": min(lower), "demand_max": max(upper)},
        "per_cluster": {"demand_min": lower, "demand_max": upper},
    }
    stated = {name: bound for kind in kinds for name, bound in bounds.get(kind, {}).items()}
    return stated and {"demands": [unit / divisor for unit in units], **stated}
