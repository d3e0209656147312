"""The search under bounds on size alone. In this order:

descent  improving a solution by cycles of transfers
kick     dissolving a cluster and regrowing it elsewhere
rounds   kicks and descents in turn, and which results to go on from
start    samples and other parts of a problem, and partitions to start from
staged   all of that as the iterated search, on ever larger samples
exact    the optimum for fixed centres
"""
