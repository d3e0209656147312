"""Record what a model was made from."""

import hashlib
import json
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Numbers, chunks
from ...fitted import Provenance
from ...prediction.matching import row_hashes
from ...space.categories import Vocabulary


def provenance_of(X: Numbers, vocabulary: Vocabulary | None) -> Provenance:
    """The hashes are of the values, so they depend neither on a file's format nor on X's type."""
    values = sorted(vocabulary.values.items()) if vocabulary else []
    digest = hashlib.sha256(json.dumps([X.shape, values]).encode())
    checksums: list[NDArray[np.uint32]] = []
    for rows in _canonical(X):
        digest.update(rows.astype("<f8", copy=False).data)
        checksums.append((row_hashes(rows) >> np.uint64(32)).astype(np.uint32))
    return Provenance(library_version(), digest.hexdigest(), np.concatenate(checksums))


@cache
def library_version() -> str:
    from importlib.metadata import distributions

    return next((found.version for found in distributions(name="cohesive-clustering")), "unknown")


def _canonical(X: Numbers) -> Iterator[Floats]:
    """As doubles, with one kind of zero and one kind of NaN."""
    for part in chunks(*X.shape, cells=1 << 15):
        rows = np.add(X[part], 0.0, dtype=np.float64, order="C")
        if np.isnan(rows.min()):
            rows[np.isnan(rows)] = np.nan
        yield rows
