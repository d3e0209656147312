"""Where version 0.1 kept `cohesive_fast.teaching.watching`, for scripts that import it here."""

from cohesive_fast.teaching.watching import Loop, Transfer, WatchedSearch, watch_construction

__all__ = ["Loop", "Transfer", "WatchedSearch", "watch_construction"]
