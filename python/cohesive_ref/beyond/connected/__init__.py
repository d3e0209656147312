"""The search for connected clusters.

Connectivity is kept by the moves themselves; all other constraints are left to the penalty of the
constrained search. Labels here are by element, and cluster k holds the elements that are left out.
In this order:

pieces            making clusters connected: stray pieces go to their neighbours, or get a corridor
branches          what a block would cut off from its cluster by leaving
annealing         moves across borders, accepted as in simulated annealing
swaps             swaps across a border, for bounds so tight that any single move breaks them
kick              merging a cluster into a neighbour, and growing it again from a new seed
annealing_rounds  rounds of kick and annealing on one region
cover             regions of clusters that border on each other
ward              Ward's agglomeration, in which only neighbouring groups merge
start             partitions to start from
region_passes     the search itself
"""
