"""The committed vectors, which `cargo test` reads too, are what both twins compute today."""

import json
from collections import Counter
from dataclasses import replace
from functools import partial
from unittest import mock

import pytest

import cohesive_fast as fast
import cohesive_ref as ref
from cohesive_ref.beyond.bounded import staged
from cohesive_ref.beyond.regions.passes import Level
from cohesive_ref.rng import Rng
from golden.parts import PARTS
from golden.problems import grid_problem
from golden.vectors import PARTS_FOLDER, SEARCHES, answer, problem_arguments

SLOW_SEARCHES = {"constrained", "mixtures", "nested", "preferences"}
SLOW_PARTS = {"constrained_rounds", "covers", "efforts", "moments"}


def slow_if(is_slow, *values, **options):
    return pytest.param(*values, marks=[pytest.mark.long] * is_slow, **options)


def read(file):
    return json.loads(file.read_text())


@pytest.mark.parametrize("name", [slow_if(name in SLOW_PARTS, name) for name in PARTS])
def test_golden_parts(name):
    assert json.loads(json.dumps(list(PARTS[name]()))) == read(PARTS_FOLDER / f"{name}.json")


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
    with mock.patch.object(staged, "nested_samples", wraps=staged.nested_samples) as sampler:
        ref.iterated_search(ref.Problem([[t] for t in range(2 * k)], k), rounds=0)
    assert sampler.call_args.args[1] == least


@pytest.mark.long
@pytest.mark.parametrize(("passes", "coarse", "fine"), [(5, 5, 0), (None, 24, 8), (40, 24, 16)])
def test_the_last_level_takes_the_passes_that_are_left(passes, coarse, fine):
    problem = ref.Problem(**grid_problem(2000, 1, [500] * 4, [500] * 4, 0))
    with mock.patch.object(Level, "run", autospec=True) as run:
        ref.regional_search(problem, passes=passes)
    levels = [call.args[0] for call in run.call_args_list if call.args[1] != "descent"]
    assert Counter(len(level.now.labels) for level in levels) == Counter({500: coarse, 2000: fine})
    assert (run.call_args.kwargs.get("rate") == 1) == (passes == 40)  # kicks beyond the default


@pytest.mark.parametrize(
    ("twin", "problem", "call"),
    [
        slow_if(
            twin is ref and (len(vector["problem"]["data"]) > 33 or file.stem in SLOW_SEARCHES),
            *(twin, vector["problem"], call),
            id=f"{name}-{file.stem}-{number}-{i}-{call['function']}",
        )
        for name, twin in [("ref", ref), ("fast", fast)]
        for file in sorted(SEARCHES.glob("*.json"))
        for number, vector in enumerate(read(file))
        for i, call in enumerate(vector["calls"])
    ],
)
def test_golden_vectors(twin, problem, call):
    assert answer(twin, problem, call["function"], call["options"]) == call["result"]


def test_splitmix64_gives_its_published_outputs():
    rng = Rng(1234567)
    assert [rng.next() for _ in range(3)] == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
    ]
    assert [rng.below(1000) for _ in range(2)] == [249, 889]
