import os
import random
from datetime import timedelta

from hypothesis import HealthCheck, settings

# Seeded by default. A long run sets COHESIVE_EXAMPLES and passes --hypothesis-seed.
_examples = os.environ.get("COHESIVE_EXAMPLES")
settings.register_profile(
    "cohesive",
    max_examples=int(_examples or 300),
    derandomize=not _examples,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("cohesive")

# With these, rich takes captured output for a terminal and colours it.
for _name in ("FORCE_COLOR", "TTY_COMPATIBLE"):
    os.environ.pop(_name, None)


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
