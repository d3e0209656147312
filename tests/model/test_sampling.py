import zlib

import numpy as np
import pytest

from cohesive_fast.model.sampling import permutation, sample


def digest(rows):
    return zlib.crc32(rows.astype("<i8").tobytes())


# The digests are those of NumPy 2.4's Generator, from which the first release drew.
@pytest.mark.parametrize(
    ("n_rows", "size", "seed", "expected"),
    [
        (100, 7, 0, 267920199),
        (10_000, 9_000, 1, 2701652391),
        (10_001, 200, 2, 2044188978),
        (10_001, 201, 2, 166950965),
        (1_000_000, 25_000, 2**64 - 1, 1765016005),
        (3_000_000_000, 50, 5, 484440472),
    ],
)
def test_a_stored_seed_draws_the_same_sample(n_rows, size, seed, expected):
    assert digest(sample(n_rows, size, seed)) == expected


def test_a_stored_seed_draws_the_same_order():
    assert digest(permutation(5000, 3)) == 2282309898


def test_every_row_is_as_likely_as_any_other():
    counts = np.bincount(np.concatenate([sample(10, 3, seed) for seed in range(2000)]))
    assert counts == pytest.approx([600] * 10, abs=70)
