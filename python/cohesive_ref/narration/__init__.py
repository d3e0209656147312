"""Tell the paper's search step by step, with nothing but the standard library.

`python -m cohesive_ref FILE -k K` prints the narration of a CSV file. `cohesive explain` prints the
same one, after reading and scaling the file as `cohesive fit` does.
"""

from .narrator import Narrator, narrate
from .story import Story, Table

__all__ = ["Narrator", "Story", "Table", "narrate"]
