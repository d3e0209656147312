"""The committed vectors, which `cargo test` reads too, are what both twins compute today."""

import json
from dataclasses import replace
from functools import partial
from unittest import mock

import pytest

import cohesive_fast as fast
import cohesive_ref as ref
from cohesive_ref.beyond import iterated
from cohesive_ref.rng import Rng
from golden.parts import PARTS
from golden.vectors import FILE, PARTS_FILE, answer, problem_arguments


@pytest.mark.parametrize("name", PARTS)
def test_golden_parts(name):
    assert list(PARTS[name]()) == json.loads(PARTS_FILE.read_text())[name]


@pytest.mark.parametrize("twin", [ref, fast], ids=["ref", "fast"])
@pytest.mark.parametrize(
    ("search", "effort"), [("tabu_search", {"loop_limit": 1}), ("iterated_search", {"rounds": 3})]
)
def test_a_search_without_a_trace_is_otherwise_the_same(twin, search, effort):
    """The vectors all have one."""
    run = partial(getattr(twin, search), twin.Problem(**problem_arguments(1)), **effort)
    assert run() == replace(run(trace=True), trace=None)


@pytest.mark.parametrize(("k", "least"), [(9, 500), (11, 550)])
def test_the_default_sample_is_500_rows_or_50_a_cluster(k, least):
    with mock.patch.object(iterated, "nested_samples", wraps=iterated.nested_samples) as sampler:
        ref.iterated_search(ref.Problem([[t] for t in range(2 * k)], k), rounds=0)
    assert sampler.call_args.args[1] == least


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
