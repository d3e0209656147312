"""Where version 0.1 kept `cohesive_ref.narration.watching`, for scripts that import it here."""

from cohesive_ref.narration.watching import Loop, Transfer, WatchedSearch, watch_construction

__all__ = ["Loop", "Transfer", "WatchedSearch", "watch_construction"]
