"""Record what a model was made from."""

import hashlib
import json
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, Numbers, chunks, for_each
from ...fitted import Provenance
from ...prediction.matching import bit_hashes
from ...space.categories import Vocabulary


def provenance_of(X: Numbers, vocabulary: Vocabulary | None) -> Provenance:
    """The hashes are of the values, so they depend neither on a file's format nor on X's type."""
    values = sorted(vocabulary.values.items()) if vocabulary else []
    digest = hashlib.sha256(json.dumps([X.shape, values]).encode())
    checksums: list[NDArray[np.uint32]] = []
    for rows, hashes in _hashed(X):
        digest.update(rows.astype("<f8", copy=False).data)
        checksums.append(_checksums(hashes))
    return Provenance(library_version(), digest.hexdigest(), np.concatenate(checksums))


def hashes_of_rows(X: Numbers, threads: int) -> Ints:
    """Each depends on its row alone, so that blocks can be hashed wherever they lie."""
    hashes = np.empty(len(X), dtype=np.uint64)

    def fill(part: slice, threads: int) -> None:
        hashes[part] = np.concatenate([some for _, some in _hashed(X[part])])

    for_each(chunks(*X.shape), fill, threads)
    return hashes.view(np.int64)


def provenance_by_rows(hashes: Ints) -> Provenance:
    """The quantised search takes the SHA-256 of its rows' hashes, in place of their values."""
    digest = hashlib.sha256(hashes.astype("<i8", copy=False).data)
    return Provenance(library_version(), digest.hexdigest(), _checksums(hashes.view(np.uint64)))


def _checksums(hashes: NDArray[np.uint64]) -> NDArray[np.uint32]:
    return (hashes >> np.uint64(32)).astype(np.uint32)


@cache
def library_version() -> str:
    from importlib.metadata import distributions

    return next((found.version for found in distributions(name="cohesive-clustering")), "unknown")


def _hashed(X: Numbers) -> Iterator[tuple[Floats, NDArray[np.uint64]]]:
    """Runs of rows as doubles, with one kind of zero and one kind of NaN, and their hashes.

    Each run overwrites the last. Dask's workers return freed memory to the system at once, so a
    new array for each run would take longer than the hashing.
    """
    parts = list(chunks(len(X), X.shape[1], cells=1 << 15))
    doubles, spare = np.empty((2, parts[0].stop if parts else 0, X.shape[1]))
    for part in parts:
        n = part.stop - part.start
        rows = np.add(X[part], 0.0, dtype=np.float64, out=doubles[:n])
        if np.isnan(rows.min()):
            rows[np.isnan(rows)] = np.nan
        yield rows, bit_hashes(rows.view(np.uint64), spare[:n].view(np.uint64))
