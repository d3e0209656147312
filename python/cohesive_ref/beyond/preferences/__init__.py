"""The search under preferences, which both of our searches hand such a problem to.

It is simulated annealing, for one goal after the other: the fewest moves, the least paid under the
four terms, and the objective. The rules are left to the penalty of the constrained search, and
connectivity to the moves themselves. A budget, or a goal that came before, is priced as the rules
are: at a rate that rises while it is exceeded, and falls while it is not. In this order:

terms              what given labels pay, and the terms of a region
accounts           the same, kept up to date as rows move
aims               which of two partitions is better
offers             which cluster a block is offered
annealer           the moves: a block, a swap of two, or a piece of a label that should stay whole
cooling            temperatures and rates, and keeping the best partition
first_plan         where rows start, which is optimal under bounds on size alone
plan               a pass over the whole problem, or over its regions
preference_passes  the search itself
"""
