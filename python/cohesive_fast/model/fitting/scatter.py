"""Find the gross outliers that have scattered a cluster.

A member at a distance D adds about 2(D − FV)²/m to the VAR of a cluster of m. So the cluster
gains by raising FV, once 4·α2·D/m outweighs α1, and takes rows from all over the data.
"""

import numpy as np

from cohesive_fast import twin

from ..arrays import Floats, Ints, chunks, groups
from ..sampling import sample
from ..space.outliers import most_outliers
from ..space.space import Space
from .training import Training

# An outlier is this many times as far from every medoid as ordinary rows are from their own.
FAR = 2.0
# Outliers are suspect once they cancel this share of their cluster's reward for compactness.
INCENTIVE = 0.25
# They have scattered it if, without the variance term, its FV would fall by this share.
GAIN = 0.15
# That is tried for so many clusters, each with so many others, on so many rows, for so long.
SUSPECTS, PARTNERS, TRIAL_ROWS, TRIAL_ROUNDS = 10, 15, 400, 10


def scattering_rows(training: Training, labels: Ints, medoids: Ints) -> Ints:
    """Their row numbers; none if no cluster is scattered."""
    space, rows = training.space, training.rows
    compactness, similarity = space.embedded_alpha(training.settings.alphas)
    placed, found = np.flatnonzero(labels >= 0), [np.empty(0, dtype=np.int64)]
    # These spread clusters out by design, which the trial below would blame on outliers.
    asked = training.specification
    spread = (
        training.settings.maximize
        or asked.classes
        or asked.shares
        or asked.strata
        or asked.preferences
    )
    if (
        training.centers
        or spread
        or not similarity
        or len(medoids) < 2
        or not most_outliers(len(placed))
    ):
        return found[0]
    owners = labels[placed]
    scores = np.empty(len(placed))
    for part in chunks(len(placed), rows.shape[1]):
        own = space.members(rows, medoids[owners[part]])
        scores[part] = space.paired_scores(rows[placed[part]], own)
    ordinary = np.sort(scores)[-1 - most_outliers(len(placed))]
    reach = ordinary * (FAR * FAR if space.metric in ("sqeuclidean", "cosine") else FAR)
    # A row that is no further off than rows are from each other is no outlier.
    some = placed[sample(len(placed), 100)]
    reach = max(reach, float(np.median(_scores(space, rows, some, some))))
    far = scores > reach
    each = np.ones(len(placed)) if training.weights is None else training.weights[placed]
    pull = 4 * similarity * np.bincount(owners, scores * far * each) / np.bincount(owners, each)
    for cluster in np.argsort(-pull, kind="stable")[:SUSPECTS].tolist():
        if pull[cluster] <= INCENTIVE * compactness:
            break
        # A scattered cluster's ordinary rows are far from its medoid too, but near another.
        remote = placed[far & (owners == cluster)]
        remote = remote[sample(len(remote), TRIAL_ROWS)]
        outliers = remote[_scores(space, rows, remote, medoids).min(axis=1) > reach]
        if len(outliers) and _is_scattered(training, labels, medoids, cluster, reach):
            found.append(outliers)
    return np.sort(np.concatenate(found))


def _is_scattered(
    training: Training, labels: Ints, medoids: Ints, cluster: int, reach: float
) -> bool:
    """Search the ordinary rows of this cluster and its neighbours again, at the same sizes."""
    space, rows, own = training.space, training.rows, np.flatnonzero(labels == cluster)
    if len(own) < 3:
        return False
    nearest = np.argsort(_scores(space, rows, own[sample(len(own), 100)], medoids), axis=1)[:, :4]
    partners = np.union1d(list(dict.fromkeys(nearest.T.flat))[:PARTNERS], [cluster])
    index = np.flatnonzero(np.isin(labels, partners))
    index = index[sample(len(index), TRIAL_ROWS)]
    index = index[_scores(space, rows, index, medoids[partners]).min(axis=1) <= reach]
    present, start, sizes = np.unique(labels[index], return_inverse=True, return_counts=True)
    data = space.subset(rows, index)
    if len(present) < 2 or cluster not in present:
        return False
    problem = twin.Problem(
        data,
        len(present),
        size_min=sizes.tolist(),
        size_max=sizes.tolist(),
        metric=space.metric,
        alpha=(1.0, 0.0),
        objective="pooled",
    )
    result = twin.iterated_search(problem, start=start.tolist(), rounds=TRIAL_ROUNDS, n_jobs=1)
    before, after = (_widths(space, data, np.asarray(found)) for found in (start, result.labels))
    return bool(before.sum() - after.sum() > GAIN * before[np.searchsorted(present, cluster)])


def _widths(space: Space, data: Floats, labels: Ints) -> Floats:
    """Each cluster's term of the pooled compactness, up to a common factor."""
    clusters = groups(labels, int(labels.max()) + 1)
    return np.array([space.moments_within(data, group, 1)[0].sum() for group in clusters])


def _scores(space: Space, rows: Floats, index: Ints, targets: Ints) -> Floats:
    """From each of the rows `index` to each of the rows `targets`."""
    if space.precomputed:
        return rows[np.ix_(index, targets)]
    return space.scores(rows[index], rows[targets], 1)
