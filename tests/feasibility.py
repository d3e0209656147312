"""What a partition breaks, read straight from the arguments."""

import itertools
from collections import Counter
from fractions import Fraction

import numpy as np

from cases import bounds_of
from oracle import centre_scores, score_matrix


def demand_bounds(case):
    """Each demand with a bound on it, and +1 if that is an upper one."""
    for name, sign in [("demand_min", -1), ("demand_max", 1)]:
        bounds, demands = case.get(name), case.get("demands")
        if not isinstance(demands, dict):
            bounds, demands = {None: bounds}, {None: demands}
        yield from ((demands[key], x, sign) for key, x in (bounds or {}).items() if x is not None)


def broken_kinds(case, labels):
    """The kinds of constraint that `labels` break. It shares no code with the twins."""
    k, sizes, kinds = case["n_clusters"], Counter(labels), set()
    lower, upper = bounds_of(case)
    if any(not lower[s] <= sizes[s] <= upper[s] for s in range(k)):
        kinds.add("size")
    for values, bound, sign in demand_bounds(case):
        for s in range(k):
            load = sum(Fraction(str(x)) for x, c in zip(values, labels, strict=True) if c == s)
            if sign * (load - Fraction(str(bound[s] if isinstance(bound, list) else bound))) > 0:
                kinds.add("demand")
    placed = [(t, s) for t, s in enumerate(labels) if s >= 0]
    if "max_radius" in case and any(centre_scores(case)[at] > case["max_radius"] for at in placed):
        kinds.add("max_radius")
    if "max_diameter" in case:
        together = np.equal.outer(labels, labels) & (np.array(labels) >= 0)
        if score_matrix(case)[together].max(initial=0) > case["max_diameter"]:
            kinds.add("max_diameter")
    if any(len({labels[t] for t in group}) > 1 for group in case.get("must_link", [])):
        kinds.add("must_link")
    pairs = (p for group in case.get("cannot_link", []) for p in itertools.combinations(group, 2))
    if any(labels[t] == labels[u] != -1 for t, u in pairs):
        kinds.add("cannot_link")
    if any(s not in (-1, labels[t]) for t, s in enumerate(case.get("pinned", []))):
        kinds.add("pinned")
    if sizes[-1] != case.get("n_outliers", 0):
        kinds.add("n_outliers")
    if "connectivity" in case and not all(is_connected(case, labels, s) for s in range(k)):
        kinds.add("connectivity")
    return kinds


def is_connected(case, labels, s):
    members = {t for t, c in enumerate(labels) if c == s}
    inner = [set(pair) for pair in case["connectivity"] if members.issuperset(pair)]
    reached = set(sorted(members)[:1])
    while more := set().union(*(pair for pair in inner if pair & reached)) - reached:
        reached |= more
    return reached == members


def feasible_partitions(case):
    clusters = range(-bool(case.get("n_outliers")), case["n_clusters"])
    every = itertools.product(clusters, repeat=len(case["data"]))
    return [labels for labels in every if not broken_kinds(case, labels)]
