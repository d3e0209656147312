import gc
import os
import random
from datetime import timedelta
from functools import cache

import pytest
import typer.main
from hypothesis import HealthCheck, settings

# Seeded by default. A long run sets COHESIVE_EXAMPLES and passes --hypothesis-seed.
_examples = os.environ.get("COHESIVE_EXAMPLES")
settings.register_profile(
    "cohesive",
    max_examples=int(_examples or 30),
    derandomize=not _examples,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("cohesive")

# With these, rich takes captured output for a terminal and colours it.
for _name in ("FORCE_COLOR", "TTY_COMPATIBLE"):
    os.environ.pop(_name, None)

# The tests' arrays are small, and these libraries' idle threads spin on the other workers' cores.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(_name, "1")


@pytest.fixture(scope="session", autouse=True)
def _one_parser():
    """Typer builds the parser anew for each run, which takes longer than most runs do here."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(typer.main, "get_command", cache(typer.main.get_command))
        yield


def pytest_collection_finish():
    """Spare the garbage collector its walks through all that has been imported."""
    gc.freeze()


def pytest_addoption(parser):
    parser.addoption("--shuffle", type=int, metavar="SEED", help="run the tests in a random order")
    parser.addoption("--days-ahead", type=int, metavar="DAYS", help="set the tests' clock forward")


def pytest_configure(config):
    if days := config.getoption("days_ahead"):
        import time_machine

        journey = time_machine.travel(timedelta(days=days))
        journey.start()
        config.add_cleanup(journey.stop)


def pytest_collection_modifyitems(config, items):
    """Files are shuffled, and the tests within each, so that a file's fixtures are made once."""
    if (seed := config.getoption("shuffle")) is not None:
        rng = random.Random(seed)
        turns = {path: rng.random() for path in sorted({item.path for item in items})}
        items.sort(key=lambda item: (turns[item.path], rng.random()))
