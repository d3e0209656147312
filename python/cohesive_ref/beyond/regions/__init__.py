"""The search by regions, whose time and memory grow with the elements alone.

Both objectives are sums over clusters. So a few clusters and their elements are a problem of their
own, and a gain there is a gain for the whole: POPMUSIC (Taillard and Voss, 2002). In this order:

region  searching a few clusters as a problem of their own
cover   choosing disjoint regions
passes  searching them all, and keeping what they find
levels  coarser copies of the problem, the start, and the way from a level to the next
stages  the search itself: the passes on each level

The searches of `connected/` and `groups/` draw regions of their own, and search them with `region`.
"""
