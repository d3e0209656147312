"""Our own search, which is not in the paper. Read the modules in this order:

priced      what the search asks of a solution, and the paper's sums as one answer
centroids   a cheaper answer for squared distances
descent     improving a solution by cycles of transfers
assignment  the cheapest way to give elements to clusters under bounds
kick        dissolving a cluster and regrowing it elsewhere
start       samples, and partitions to start from
iterated    the search itself
"""
