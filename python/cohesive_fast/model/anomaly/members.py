"""The training rows among which a detector looks for neighbours."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Ints, Numbers, groups
from ..prediction.classifier import Classifier
from ..prediction.matching import Matcher
from ..prediction.spread import quick_weighted_sample, spread_sample
from ..weights import NEGLIGIBLE, take

# A detector that draws its own sample takes at least so many rows, out of so many times as many.
FEWEST_OWN, DRAWN_PER_MEMBER = 2_000, 8


@dataclass(frozen=True)
class Members:
    """`points` are embedded rows, or for a precomputed matrix row numbers.

    `rows` are their positions in the training data, where those are known. `places` are their
    positions among the classifier's `n_shared` members, if they are of those.
    """

    points: Numbers
    rows: Ints | None
    places: Ints | None = None
    n_shared: int = 0

    @property
    def kept(self) -> Ints | None:
        """`Detector.kept`."""
        return self.places if len(self.points) < self.n_shared else None

    @property
    def own(self) -> Floats | None:
        """`Detector.own`."""
        return self.points if self.places is None else None

    def among(self, chosen: Flags) -> "Members":
        """Those chosen, unless that would leave none."""
        if not chosen.any():
            return self
        rows, places = (None if x is None else x[chosen] for x in (self.rows, self.places))
        return replace(self, points=self.points[chosen], rows=rows, places=places)

    def without(self, outliers: Matcher) -> "Members":
        return self.among(~np.isin(np.arange(len(self.points)), outliers.matches(self.points)[0]))


def choose_members(
    classifier: Classifier,
    embedded: Floats,
    labels: Ints,
    placed: Ints,
    weights: Floats | None,
    most: int,
    *,
    timed: bool,
) -> Members:
    """At most `most` of the rows `placed`. If they are `timed`, their `rows` must be known.

    They are the classifier's own where that has all rows, or a plain sample of them.
    """
    shared, rows = classifier.members, None
    is_even = classifier.thinning is None and classifier.centroids is None
    if classifier.space.precomputed:
        rows = shared
    elif is_even and len(shared) == np.count_nonzero(labels >= 0):
        rows = np.concatenate(groups(labels, len(classifier.sizes)))
    elif timed or not is_even:
        return _drawn(embedded, placed, weights, min(most, max(FEWEST_OWN, len(shared))))
    members = Members(shared, rows, np.arange(len(shared)), len(shared))
    if classifier.weighting is not None and weights is not None:
        # A member of weight 0 holds a weight far below every positive one.
        least = math.sqrt(NEGLIGIBLE) * weights[placed].min()
        members = members.among(classifier.weighting.own > least)
    count = len(members.points)
    return members.among(np.arange(count) % -(-count // most) == 0)


def _drawn(embedded: Floats, placed: Ints, weights: Floats | None, count: int) -> Members:
    """With weights, half go by weight and half by count, to cover the light rows too."""
    drawn = quick_weighted_sample(len(placed), DRAWN_PER_MEMBER * count, take(weights, placed))
    rows, each = placed[drawn.rows], np.ones(len(drawn.rows))
    if len(rows) > count:
        importance = each if drawn.weights is None else each + drawn.weights / drawn.weights.mean()
        rows = rows[spread_sample(embedded[rows], count, importance)[0]]
    return Members(embedded[rows], rows)
