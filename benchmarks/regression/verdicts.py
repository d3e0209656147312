"""Tell a slowdown from noise, by timings that were taken in pairs."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import wilcoxon

LEVEL = 0.005
FEWEST_PAIRS = 8  # with fewer, no outcome of the test reaches that level


def is_slower(ratios: ArrayLike, tolerance: float) -> bool:
    """Do the ratios of new to old time exceed 1 + `tolerance`, by Wilcoxon's signed-rank test?

    A slow spell of the machine cancels within a pair, and a wild pair counts only by its rank.
    """
    excess = np.log(ratios) - np.log1p(tolerance)
    return bool(excess.any() and wilcoxon(excess, alternative="greater").pvalue < LEVEL)
