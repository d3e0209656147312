"""The sizes and efforts at which a fit changes what it does, each with its reason.

Most of them decide labels. So none reads the machine, and an effort is counted in steps and not in
seconds: a stored seed then gives the same fit anywhere. The twins' own are in
`cohesive_ref.beyond.tuning`.
"""

# Which search `method="auto"` takes.

# Regions are better above this many clusters, or this many where the other search samples.
MANY_CLUSTERS = 40
MANY_SAMPLED_CLUSTERS = 16
# Up to this many rows × clusters the iterated search takes seconds, and ends about 0.5% lower,
# unless clusters are this small.
FEW_CELLS = 1 << 21
SMALL_CLUSTER = 16
# With more columns than this, regions cut neighbours apart, and need far more clusters.
WIDE = 32
MANY_WIDE_CLUSTERS = 200
# Unless centres stand for clusters, a region takes time quadratic in their size.
LARGE_CLUSTER = 1_000
# Where centres do, regions beat a sample of less than this share of the rows.
THIN_SAMPLE = 0.25
# The iterated search holds 48 bytes per row and cluster in each thread: here, 0.8 GB.
MOST_CELLS = 1 << 24

# Starts.

# From this many groups on, they no longer fit one region of the search, and the last rows that
# break two columns of quotas take it many passes to mend, if it can at all.
MANY_TEAMS = 256

# Samples.

# A sample holds at least this many rows per cluster, whatever `sample_size` says, since the other
# rows are assigned by each cluster's mean and variance in it.
SAMPLED_PER_CLUSTER = 10
# Those rows are assigned in blocks of at most this many (row, cluster) costs: 64 MB.
BLOCK_CELLS = 1 << 23
# `choose_k` takes the silhouette of this many rows, which leaves a standard error below 0.01.
SILHOUETTE_ROWS = 10_000

# Choosing the number of clusters.

# The repair passes of a probe. Most probes fail, and one that fails makes all of its passes.
PROBE_PASSES = 2
# Set cover is solved by branch and bound up to this many pairs of a centre and a row that it
# reaches, and with this many nodes. Beyond that, the relaxation alone outlasts the search.
EXACT_COVER_PAIRS = 200_000
COVER_NODES = 200
# Max-p regrows up to so many adjacent regions at a time: enough for their excess to make one more.
RUINED_REGIONS = 4
# It ends when it has regrown so many rows for each row, within limits that give a small map a
# thorough search and keep a large one to seconds.
REGROWN_PER_ROW, FEWEST_REGROWN, MOST_REGROWN = 150, 20_000, 400_000

# Balancing a demand.

# With rows left out, the mean demand depends on which they are. While it does not settle, each
# search gives up this share of the tolerance, so that a small shift of the mean breaks no bound.
MARGINS = (0.0, 0.0, 0.25, 0.5, 0.75)
# Other choices of the rows to leave out are then searched: all of them if that makes no more than
# so many rows in all, as two among twelve do. Otherwise so many are, and fewer if there is a
# partition already and the table is so large that one row hardly moves the mean.
LEFT_OUT_ROWS = 1_000
LEFT_OUT_TRIES = 8
# Each deviation from an even share is lowered by at most so many searches, and until no more than
# this share of the largest deviation is left to gain.
EVEN_SEARCHES = 10
EVEN_PRECISION = 0.01
# A deviation of this share counts as none. Under tighter bounds hardly a row can move, so the
# clusters of a map would stay as scattered as the evening left them.
EVEN_ENOUGH = 1e-4
# Up to this many rows, those searches have all their repair rounds. They are then quick, and a
# single row is so large a part of a cluster that even loads are hard to find.
THOROUGH_PROBE_ROWS = 60
# Up to this many, a search of full effort has the last word. One that fails takes seconds.
FULL_EVENING_ROWS = 4_000
# Number partitioning tries so many partners for a cluster, and so many exchanges for each cluster.
# Both are seldom reached, and keep its time linear in the clusters.
LEVELLING_PARTNERS = 64
LEVELLING_STEPS = 20
# Rows with measurements go only to one of so many nearest clusters, since one far row would spoil
# a cluster. Two neighbours make several exchanges, each among so many rows at their border: the
# first pass the bulk of the amount, and the later have more pairs from which to fit the rest.
NEAR_PARTNERS = 8
BORDER_ROWS = (4, 4, 8, 8, 16, 32)

# Strata with fixed centres.

# The centres' strata are chosen on a sample of this many rows, by a local search that reads about
# this many scores, which takes a second or two.
ALLOTMENT_ROWS = 4_000
ALLOTMENT_CELLS = 500_000_000
# That choice knows the bounds only in total. So every choice is searched if that makes no more
# than so many rows in all.
ALLOTMENT_SEARCHED_ROWS = 4_000
# For even demands, it is made under the first of these tolerances that leaves each stratum room.
ALLOTMENT_TOLERANCES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 1.0)

# Time.

# About what a row costs after the search. Up to a quarter of `time_limit` is kept back for that.
DESCRIBING_SECONDS = 5e-6
# Number partitioning may go on for this many seconds after the limit, as a search that failed may
# have left it none.
LEVELLING_OVERTIME = 0.5
# Under a limit, the first search for even demands allows this much above the least deviations.
HURRIED_SLACK = 0.1
