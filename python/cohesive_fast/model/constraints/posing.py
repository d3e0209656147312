"""The problem that a fit poses to the twins: its rows, its specification and its measure."""

from dataclasses import dataclass
from typing import Any

from cohesive_ref.statement.constraints import Specification

from ..arrays import Floats, Ints
from ..space.space import Space
from ..weights import Sample, normalized
from .bounds import sampled


@dataclass(frozen=True)
class Posed:
    """`measure` holds the keywords of `Problem` that are no constraints."""

    data: Floats
    specification: Specification
    measure: dict[str, Any]

    @classmethod
    def of(
        cls,
        space: Space,
        rows: Floats,
        searched: Sample,
        specification: Specification,
        *,
        centers: Any,
        alpha: tuple[float, float],
        objective: str,
        maximize: bool,
        columns: Ints | None = None,
    ) -> "Posed":
        """For the `searched` ones of the embedded rows. `centers` are as the twins take them.

        If the rows are costs to centres, `columns` are those of the centres in use.
        """
        measure: dict[str, Any] = {
            "metric": space.metric,
            "alpha": space.embedded_alpha(alpha),
            "objective": objective,
        }
        if normalized(searched.weights) is not None:
            measure["sample_weight"] = searched.weights
        if maximize:
            measure["maximize"] = True
        if centers is not None:
            measure["centers"] = centers
        data = space.subset(rows, searched.rows) if columns is None else rows[:, columns]
        return cls(data, sampled(specification, len(searched.rows)), measure)

    def problem(self, engine: Any) -> Any:
        """The `Problem` of `engine`, which is either twin. The specification is not read again."""
        return engine.Problem._of(self.data, self.specification, **self.measure)

    def keywords(self) -> dict[str, Any]:
        """The same problem in plain values, for a caller of either twin."""
        specification = self.specification
        count = "free" if specification.is_free else specification.n_clusters
        return {"data": self.data, "n_clusters": count, **specification.keywords(), **self.measure}
