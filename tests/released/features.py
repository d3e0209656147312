"""What release 0.3.0 added to a problem, each drawn so that a given partition keeps it.

A function takes the keywords of a `Problem` and that partition. It returns new keywords, and labels
from which a search may start, or None.
"""

from released import constraints

SQUARES = {"metric": "sqeuclidean", "alpha": (1, 0), "objective": "pooled"}


def plain_points(problem, dice):
    """Half of the problems take the sum of squares, which has its own formulas."""
    if problem["metric"] == "precomputed" or dice.below(2):
        return problem
    return problem | SQUARES


def weights(problem, labels, dice):
    drawn = [1.0] + [dice.pick([0, 0.5, 1, 1, 3, 40]) for _ in labels[1:]]
    return plain_points(problem, dice) | {"sample_weight": drawn}, labels


def centres(problem, labels, dice):
    rows = [labels.index(s) for s in range(problem["n_clusters"])]
    points = rows if problem["metric"] == "precomputed" else [problem["data"][t] for t in rows]
    problem = weights(problem, labels, dice)[0] if dice.below(2) else problem
    return problem | {"centers": points}, labels


def demands(problem, labels, dice):
    """Two named demands, with pins."""
    k, kinds = problem["n_clusters"], {"weight": "band", "volume": "per_cluster"}
    drawn = {name: constraints.planted([kind], labels, k, dice)[0] for name, kind in kinds.items()}
    named = {
        keyword: {name: drawn[name][keyword] for name in kinds}
        for keyword in ("demands", "demand_min", "demand_max")
    }
    return problem | named | constraints.planted(["pinned"], labels, k, dice)[0], labels


def diameter(problem, labels, dice):
    """Each cluster's rows lie within 1 of each other, and some lie as near to the next cluster."""
    data = [[s * 0.9 + dice.unit() / 2, dice.unit() / 2] for s in labels]
    measure = {"metric": dice.pick(["euclidean", "manhattan"]), "feature_weights": None}
    bounds = {"size_min": 1, "size_max": None, "max_diameter": 1}
    return problem | measure | bounds | {"data": data}, labels


def connected(problem, labels, dice):
    """A chain through the rows in the order of their clusters, and twice as many other pairs."""
    n = len(labels)
    chain = sorted(range(n), key=labels.__getitem__)
    pairs = [[chain[i - 1], chain[i]] for i in range(1, n)]
    pairs += [[t, (t + 1 + dice.below(n - 1)) % n] for t in [*range(n)] * 2]
    return plain_points(problem, dice) | {"connectivity": pairs}, labels


def quotas(problem, labels, dice):
    """The rows of each cluster take the classes in turn."""
    names = dice.pick(["FM", "abc"])
    classes = [names[(s + labels[:t].count(s)) % len(names)] for t, s in enumerate(labels)]
    most = max(map(labels.count, set(labels))) // len(names) + 1
    stated = dice.pick([{}, {"quota_tolerance": 0.3}, {"quota_max": {names[0]: most}}])
    return problem | {"classes": classes, **stated}, None if "quota_max" not in stated else labels


def strata(problem, labels, dice):
    bounds = {"size_min": 1, "size_max": max(map(labels.count, set(labels))) + dice.below(3)}
    count = dice.pick([2, 3])
    return problem | bounds | {"strata": ["xyz"[s % count] for s in labels]}, labels


def alike(problem, labels, dice):
    return plain_points(problem, dice) | {"maximize": True}, labels


def free(problem, labels, dice):
    bounds = {"size_min": dice.pick([2, 3, 5]), "size_max": dice.pick([None, 9])}
    return plain_points(problem, dice) | bounds | {"n_clusters": "free"}, None


FEATURES = {
    feature.__name__: feature
    for feature in (weights, centres, demands, diameter, connected, quotas, strata, alike, free)
}
