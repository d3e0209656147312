"""Graphs of neighbours, as arrays with a pair of rows on each line."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .sphere import Floats

Pairs = NDArray[np.int64]


def distinct_pairs(*lists: NDArray[np.integer[Any]]) -> Pairs:
    """Each pair of different rows once, with the lower row first, in ascending order."""
    pairs = np.sort(np.concatenate([np.reshape(each, (-1, 2)) for each in lists]), axis=1)
    pairs = pairs[pairs[:, 0] != pairs[:, 1]].astype(np.int64)
    base = int(pairs.max(initial=0)) + 1
    return np.column_stack(np.divmod(np.unique(pairs[:, 0] * base + pairs[:, 1]), base))


def components(n_rows: int, pairs: Pairs) -> NDArray[np.int64]:
    """The number of each row's connected component, counted in the order of their first rows."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    graph = coo_matrix((np.ones(len(pairs), dtype=bool), tuple(pairs.T)), shape=(n_rows, n_rows))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def spanning_edges(n_nodes: int, pairs: Pairs, lengths: Floats) -> NDArray[np.intp]:
    """The positions of the pairs that form a minimum spanning forest, the shortest first."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import minimum_spanning_tree

    # Ranks stand in for lengths: they break ties, and SciPy takes a length of 0 for no edge.
    order = np.argsort(lengths, kind="stable")
    ends = np.sort(pairs[order], axis=1).astype(np.int64)
    ranks = np.unique(ends[:, 0] * n_nodes + ends[:, 1], return_index=True)[1]
    graph = coo_matrix((ranks + 1.0, tuple(ends[ranks].T.astype(np.int32))), (n_nodes, n_nodes))
    return order[np.sort(minimum_spanning_tree(graph).data).astype(np.intp) - 1]


def shortest_links(component: NDArray[np.int64], candidates: Pairs, lengths: Floats) -> Pairs:
    """The shortest of the candidates that join all components: each gets one to its nearest."""
    between = component[candidates[:, 0]] != component[candidates[:, 1]]
    candidates, lengths = candidates[between], lengths[between]
    chosen = spanning_edges(int(component.max()) + 1, component[candidates], lengths)
    return np.take(candidates, chosen, axis=0)
