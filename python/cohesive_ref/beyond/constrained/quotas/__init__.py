"""What quotas add to the search under constraints. In this order:

counts   each cluster's rows of each class, and the price of those outside their quotas
balance  swaps across a cut of the start, so that both sides can meet their quotas
"""
