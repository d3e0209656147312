"""The columns that hold an amount for each row: demands, row weights, and what a move counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cohesive_fast.command.options import values
from cohesive_fast.tables import TableError, find_columns
from cohesive_fast.tables.table import quoted

NO_WEIGHTS = "none"


@dataclass(frozen=True)
class AmountColumns:
    demands: Sequence[str] = ()
    weights: str | None = None
    moved_by: str | None = None
    shares: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """As `quotas.shares_in` gives them."""

    @classmethod
    def given(
        cls, demands: Sequence[str] | None, row_weights: str | None, moved_by: str | None = None
    ) -> "AmountColumns":
        return cls(demands or (), None if row_weights == NO_WEIGHTS else row_weights, moved_by)

    def among(self, names: list[str]) -> "AmountColumns":
        """As a table with these columns spells them."""
        wanted = values.column_names(self.demands, names)
        demands = [column_for("--demand", name, names) for name in wanted]
        for name in demands:
            if demands.count(name) > 1:
                raise TableError(f"--demand names {quoted(name)} twice; name it once")
        weights = None if self.weights is None else column_for("--row-weights", self.weights, names)
        moved_by = self.moved_by and column_for("--moved-by", self.moved_by, names)
        return AmountColumns(demands, weights, moved_by, self.shares)

    @property
    def roles(self) -> dict[str, str]:
        """Each column once, with the reason why it is no feature."""
        roles = dict.fromkeys(self.demands, "gives the demands")
        if self.weights is not None:
            roles.setdefault(self.weights, "gives the row weights")
        if self.moved_by is not None:
            roles.setdefault(self.moved_by, "gives --moved-by")
        counts = [column for pair in self.shares.values() for column in pair]
        return roles | {column: "gives a quota" for column in counts if column not in roles}


def column_for(flag: str, column: str, names: list[str]) -> str:
    try:
        return find_columns([column], names)[0]
    except TableError as error:
        raise TableError(f"for {flag}, {error}") from None
