"""One search on many machines: under joblib's Dask backend, the regions go to its workers."""

import sys
from collections.abc import Callable

from . import _native

BATCHES_PER_THREAD = 2  # few enough to pay for their transport, and enough to even out the load
BATCH_BYTES = 1 << 24

Spread = Callable[[list[bytes]], list[bytes]]


def search_batch(regions: list[bytes]) -> list[bytes]:
    return _native.search_regions(regions)


def active_spread() -> Spread | None:
    """None unless the Dask backend is active, or if this search is itself one of its tasks."""
    if "distributed" not in sys.modules:
        return None
    from joblib.parallel import get_active_backend

    backend, _ = get_active_backend()
    is_dask = type(backend).__name__ == "DaskDistributedBackend"
    return _spread if is_dask and not backend.nesting_level else None


def _spread(regions: list[bytes]) -> list[bytes]:
    from joblib import Parallel, delayed, effective_n_jobs

    wanted = max(BATCHES_PER_THREAD * effective_n_jobs(-1), sum(map(len, regions)) // BATCH_BYTES)
    count = min(max(wanted, 1), len(regions))
    # Neighbouring regions are about as costly, so they are dealt out in turn. A list travels inside
    # its task, never scattered beforehand, so Dask can run it again if its worker is lost.
    tasks = (delayed(search_batch)(regions[i::count]) for i in range(count))
    outcomes = list(regions)
    for i, batch in enumerate(Parallel(n_jobs=-1, batch_size=1, pre_dispatch="all")(tasks)):
        outcomes[i::count] = batch
    return outcomes
