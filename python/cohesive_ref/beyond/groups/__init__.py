"""Groups that are alike, strata, and a free number of clusters. Both searches hand these over.

Each cluster belongs to a stratum, and a problem without strata has one. In this order:

plan          a partition whose clusters each belong to a stratum
matching      the linear assignment problem
batches       a start for groups that are alike
annealing     a pass that raises the objective
counts        a pass that lowers it, and in which regions try one cluster fewer and one more
univariate    the exact groups of one column
group_passes  the search itself
"""
