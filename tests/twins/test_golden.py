"""The committed vectors, which `cargo test` reads too, are what both twins compute today."""

import json

import pytest

import cohesive_fast as fast
import cohesive_ref as ref
from cohesive_ref.rng import Rng
from golden.vectors import FILE, answer


@pytest.mark.parametrize("twin", [ref, fast], ids=["ref", "fast"])
@pytest.mark.parametrize("vector", json.loads(FILE.read_text()))
def test_golden_vectors(twin, vector):
    for call in vector["calls"]:
        assert answer(twin, vector["problem"], call["function"], call["options"]) == call["result"]


def test_splitmix64_gives_its_published_outputs():
    rng = Rng(1234567)
    assert [rng.next() for _ in range(3)] == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
    ]
    assert [rng.below(1000) for _ in range(2)] == [249, 889]
