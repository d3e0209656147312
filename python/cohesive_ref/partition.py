"""Sections 2.2.1 and 2.2.2: clusters as doubly linked lists.

The paper counts from 1 and calls both the dummy element and the dummy cluster 0. We count from
0 and call them −1 (ruling 25). In Python that indexes a spare slot at the end of B, A, F and n,
so the procedures can write to the dummy without a test, as the printed ones do.
"""

from collections.abc import Iterator

DUMMY = -1


class Partition:
    """Which element is in which cluster. All start in the dummy cluster, in rising order."""

    def __init__(self, Np: int, Ns: int) -> None:
        self.C_ID = [DUMMY] * Np  # (2.11) the cluster of each element
        self.B = [DUMMY] * (Np + 1)  # (2.12) the element before
        self.A = [DUMMY] * (Np + 1)  # (2.12) the element after
        self.F = [DUMMY] * (Ns + 1)  # the first element of each cluster
        self.n = [0] * (Ns + 1)  # the size of each cluster
        for t in reversed(range(Np)):  # each goes in at the front
            self.insert_an_element(t, DUMMY)

    def loop_all_elements(self, s: int) -> Iterator[int]:
        """Procedure "loop all elements"."""
        t = self.F[s]
        while t != DUMMY:
            yield t
            t = self.A[t]

    def insert_an_element(self, t0: int, sA: int) -> None:
        """Procedure "Insert an element": (2.13). t0, which is in no list, becomes the first."""
        t_after = self.F[sA]
        self.B[t_after] = t0
        self.A[t0] = t_after
        self.B[t0] = DUMMY  # ruling 4
        self.F[sA] = t0
        self.C_ID[t0] = sA
        self.n[sA] += 1  # (2.14)

    def drop_an_element(self, t0: int, s0: int) -> None:
        """Procedure "Drop an element". C_ID(t0) is out of date until the next insertion."""
        t_before = self.B[t0]
        t_after = self.A[t0]
        self.A[t_before] = t_after
        self.B[t_after] = t_before
        if t_before == DUMMY:
            self.F[s0] = t_after
        self.n[s0] -= 1  # (2.14)
