"""Cao, Glover and Rego, "A tabu search algorithm for cohesive clustering problems", to be read.

With the paper (J. Heuristics 21, 2015) open, read the modules in this order:

    problem       2.1           elements, clusters and bounds
    scores        2.1.1         Score
    objective     2.1.2, 2.1.3  V, NL, FV, VAR, ObjVal
    partition     2.2.1, 2.2.2  the linked lists
    moves         2.2.3, 2.2.4  AddVal, DelA, DelD, MoveVal
    construction  2.3           the initial solution
    tabu          2.4           the search

"Ruling N" marks a departure from the printed text; docs/algorithm.md gives the reasons.
These modules import neither `statement`, which reads and checks what a caller asks for, nor
`beyond`, which holds our own searches.
"""

from . import aliases
from .beyond.objectives import evaluate, move_value
from .beyond.quantized import quantized_search
from .beyond.search import iterated_search, regional_search, tabu_search
from .errors import InfeasibleError, InputError, NoPartitionError, TooLargeError
from .results import Evaluation, Move, SearchResult, Violation
from .statement.problem import Problem

__all__ = [
    "Evaluation",
    "InfeasibleError",
    "InputError",
    "Move",
    "NoPartitionError",
    "Problem",
    "SearchResult",
    "TooLargeError",
    "Violation",
    "evaluate",
    "iterated_search",
    "move_value",
    "quantized_search",
    "regional_search",
    "tabu_search",
]

aliases.install()
