"""All of a problem but its scores. Both twins' `Problem` build on it."""

from collections import Counter
from typing import Any

from . import checks
from .constraints import Constraints
from .constraints.reading import count_of_outliers
from .constraints.violations import summary
from .errors import Argument, InputError, Message
from .memory import check_search_fits

METRICS = ("euclidean", "manhattan", "sqeuclidean", "cosine", "precomputed")
OBJECTIVES = ("paper", "pooled")


class Settings:
    """The checked options of a problem, and checks of the arguments that depend on them."""

    def __init__(
        self,
        shape: tuple[int, int],
        n_clusters: Any,
        size_min: Any,
        size_max: Any,
        metric: Any,
        feature_weights: Any,
        alpha: Any,
        objective: Any,
        **constraints: Any,
    ) -> None:
        n, n_columns = shape
        self.n_elements = n  # Np
        kept = n - count_of_outliers(constraints["n_outliers"], n)
        self.n_clusters = checks.whole("n_clusters", n_clusters, 1, kept)  # Ns
        self.size_min, self.size_max = checks.bounds(size_min, size_max, n, kept, self.n_clusters)
        # The k and the n − k of the pooled objective. A region takes them from the whole problem.
        self.pooling = (self.n_clusters, kept - self.n_clusters)
        self.metric = checks.one_of("metric", metric, METRICS)
        self.alpha = checks.weights("alpha", alpha, 2)
        self.objective = checks.one_of("objective", objective, OBJECTIVES)
        self.feature_weights = (1.0,) * n_columns
        if self.metric == "precomputed" and n != n_columns:
            raise InputError(
                f"a precomputed matrix must be square, but it has {n} rows and {n_columns} "
                "columns; for rows of attributes, choose another metric"
            )
        if feature_weights is not None:
            if self.metric == "precomputed":
                raise InputError.of(
                    "a precomputed matrix has no attributes; omit {feature_weights}"
                )
            self.feature_weights = checks.weights("feature_weights", feature_weights, n_columns)
        self.constraints = Constraints(n, self.size_min, self.size_max, **constraints)
        self.blocks = self.constraints.blocks
        self.lowest_label = -1 if kept < n else 0

    def __repr__(self) -> str:
        return (
            f"<Problem: {self.n_elements} elements, {self.n_clusters} clusters, "
            f"{self.metric}, {self.objective} objective>"
        )

    def check_labels(self, labels: Any, name: str = "labels") -> list[int]:
        return checks.labels(name, labels, self.n_elements, self.n_clusters, self.lowest_label)

    def check_move(self, element: Any, target: Any) -> tuple[int, int]:
        return (
            checks.whole("element", element, 0, self.n_elements - 1),
            checks.whole("target", target, self.lowest_label, self.n_clusters - 1),
        )

    def check_effort(self, rounds: Any, sample_size: Any) -> tuple[int | None, int | None]:
        if rounds is not None:
            rounds = checks.unsigned("rounds", rounds)
        if sample_size is not None:
            sample_size = checks.whole("sample_size", sample_size, self.n_clusters)
            sample_size = min(sample_size, self.n_elements)
            if self.blocks is not None and sample_size < self.n_elements:
                raise InputError.of(
                    "constraints bind all rows, so no sample is searched; omit {sample_size}"
                )
        return rounds, sample_size

    def check_paper_search(self, start: Any) -> list[int] | None:
        if names := self.constraints.names:
            raise InputError.of(
                "the paper's search bounds only sizes, and cannot take {0}; "
                "use the iterated or the regional search",
                Message.joined(Message((Argument(name),)) for name in names),
            )
        return self.check_search(start)

    def check_search(self, start: Any) -> list[int] | None:
        """Check that a search fits in memory and that `start`, if any, keeps the bounds."""
        check_search_fits(self.n_elements, self.n_clusters)
        return self.check_start(start)

    def check_start(self, start: Any) -> list[int] | None:
        """Check that the constraints may be met, and that `start`, if any, meets them."""
        self.constraints.check_possible()
        if start is None:
            return None
        labels = self.check_labels(start, "start")
        sizes = Counter(labels)
        for s, (lower, upper) in enumerate(zip(self.size_min, self.size_max, strict=True)):
            if not lower <= sizes[s] <= upper:
                raise InputError.of(
                    "{start} breaks the bounds: cluster {0} has {1} rows and must have "
                    "{2} to {3}; change {start} or the bounds",
                    s,
                    sizes[s],
                    lower,
                    upper,
                )
        if self.blocks is not None and (broken := self.constraints.violations(labels)):
            raise InputError.of(
                "{start} breaks the constraints: {0}; change it or them", summary(broken)
            )
        return labels
