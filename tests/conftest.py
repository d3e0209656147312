import os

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
