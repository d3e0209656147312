"""Refuse work that cannot fit in memory, before anything is allocated for it."""

import os
import sys

from ..errors import TooLargeError
from .machine import cgroups


def memory_limit() -> int:
    """The most bytes that this process can hope for, as far as the system tells."""
    limits = [sys.maxsize]
    if sys.platform == "win32":
        import ctypes

        from .machine import windows

        limits += windows.memory_limits(ctypes.WinDLL("kernel32"))
    else:
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
        limits += cgroups.memory_limits()
    return min(limit for limit in limits if limit > 0)


def check_data_fits(n_rows: int, n_columns: int) -> None:
    _check(16 * n_rows * n_columns, f"data of {n_rows} rows and {n_columns} columns")


def search_bytes(n_elements: int, n_clusters: int) -> int:
    """An upper estimate of the tables that one thread of a search holds."""
    return 48 * n_elements * n_clusters + 32 * n_clusters**2


def check_search_fits(n_elements: int, n_clusters: int) -> None:
    work = f"a search for {n_clusters} clusters in {n_elements} rows"
    _check(search_bytes(n_elements, n_clusters), work)


def _check(needed: int, work: str) -> None:
    if needed > 2**24 and needed > (limit := memory_limit()):
        raise TooLargeError(
            f"{work} needs about {_amount(needed)} of memory, and {_amount(limit)} is the limit "
            "here; cluster a sample of the rows"
        )


def _amount(n_bytes: int) -> str:
    return f"{n_bytes / 1e9:.1f} GB" if n_bytes >= 1e9 else f"{n_bytes / 1e6:.0f} MB"
