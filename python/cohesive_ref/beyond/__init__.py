"""Our own searches, which are not in the paper. Read the modules in this order:

extents       figures of a problem's size
objectives/   what a search asks of a solution, and each objective's answer
tuning/       the thresholds and the formulas of effort, each with its reason
record        a partition with its value and its distance from feasible
trajectory    a solution and the moves that led to it
assignment    the cheapest way to give elements to clusters under bounds
bisection     where a group of elements lies, and how to cut one in two
bounded/      the iterated search, and the optimum for fixed centres, under bounds on size alone
constrained/  the search through a penalty, under any other constraints
connected/    the search that keeps clusters connected
regions/      the search by regions, for many clusters
groups/       groups that are alike, strata, and a free number of clusters
preferences/  the search under preferences, or from an earlier plan
quantized/    the search of wide rows in 8 bits
search        the searches as callers see them, and the one choice of what runs
prediction    no search: a new row's cheapest cluster, and its nearest members
"""
