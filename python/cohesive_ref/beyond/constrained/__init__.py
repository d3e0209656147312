"""The search under constraints other than sizes.

With nearly full clusters, feasible moves alone get stuck. So this search passes through
infeasible partitions, under a penalty that adapts, and keeps the best feasible one. It moves
blocks, so rows that stay together never part, and it never moves a pinned one. In this order:

constraint      the constraints that are no resource, behind one interface
quotas/         what quotas add to the penalty and to the start
multipliers     a start for large clusters, in which prices keep quotas or several demands
penalty         how far each cluster is from feasible, and the price of that
local_search    descent under the penalty, by transfers and swaps
kick            kicks that may break constraints
penalty_search  rounds of kick and descent
outliers        the blocks that a start leaves out
cuts            where to cut a line of blocks, so that both sides can keep their bounds
seeds           elements to grow clusters of a limited diameter around
start           a partition to start from
iterated        all of that as the iterated search of a whole problem
"""
