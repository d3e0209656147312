"""Our own searches, which are not in the paper. Read the modules in this order:

extents      figures of a problem's size
objectives/  what a search asks of a solution, and each objective's answer
trajectory   a solution and the moves that led to it
descent      improving a solution by cycles of transfers
assignment   the cheapest way to give elements to clusters under bounds
kick         dissolving a cluster and regrowing it elsewhere
rounds       kicks and descents in turn, and which results to go on from
start        samples, and partitions to start from
exact        the optimum for fixed centres under size bounds
iterated     the iterated search
bisection    where a group of elements lies, and how to cut one in two
regions/     the search by regions, for many clusters
constrained/ what both searches do under constraints other than sizes
prediction   no search: a new row's cheapest cluster, and its nearest members
"""
