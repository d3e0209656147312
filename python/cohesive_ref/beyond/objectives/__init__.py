"""The objectives that our searches can minimise. Read the modules in this order:

priced         what a search asks of a solution
pairs          the paper's sums over pairs, as one answer
centroids      a cheaper answer for squared distances
weighted       both of those with row weights
fixed_centres  the weighted sum of the scores from elements to given centres
evaluation     the figures of a given partition
choice         which answer a problem gets
"""

from .centroids import centroids_apply
from .choice import move_value, priced
from .evaluation import evaluate, quick_evaluation
from .priced import Priced

__all__ = ["Priced", "centroids_apply", "evaluate", "move_value", "priced", "quick_evaluation"]
