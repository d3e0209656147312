"""Where versions 0.2 and 0.3 kept `cohesive_ref.narration.watching`, for scripts that use it."""

from cohesive_ref.narration.watching import Loop, Transfer, WatchedSearch, watch_construction

__all__ = ["Loop", "Transfer", "WatchedSearch", "watch_construction"]
