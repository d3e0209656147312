"""What a partition is like, for the person who asked for it.

The command's summary, its JSON, the report and the notebook view all show one `Summary`. What is
added here therefore appears in all of them:

- one more thing that was asked, and whether it was met: `checks.CHECKS`
- one more kind of preference: `preferences.tallies`
- one more column of the clusters' table: `figures.FIGURES`
- one more section: `sections.SECTIONS`
- one more warning about the result: `notes.NOTES`
"""

from .naming import Names
from .partition import Partition
from .summary import Summary

__all__ = ["Names", "Partition", "Summary"]
