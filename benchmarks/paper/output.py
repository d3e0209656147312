"""Tables as Markdown, raw figures as CSV, and pictures as small PNG files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cohesive_fast.report.style import open_axes

Row = Mapping[str, object]


def panels(rows: int, columns: int, size: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=size, layout="constrained")
    return figure, [open_axes(ax) for ax in figure.subplots(rows, columns, squeeze=False).flat]


@dataclass(frozen=True)
class Output:
    folder: Path
    tell: Callable[[str], None]

    def table(self, name: str, rows: Sequence[Row]) -> None:
        lines = [list(rows[0]), ["---"] * len(rows[0]), *(map(str, row.values()) for row in rows)]
        text = "".join(f"| {' | '.join(cells)} |\n" for cells in lines)
        self._announce(f"{name}.md").write_text(text, encoding="utf-8")

    def csv(self, name: str, rows: Sequence[Row]) -> None:
        pl.DataFrame(rows).write_csv(self._announce(f"{name}.csv"))

    def figure(self, name: str, figure: Figure) -> None:
        figure.savefig(self._announce(f"{name}.png"), dpi=85)

    def _announce(self, name: str) -> Path:
        self.tell(f"writing {self.folder / name}")
        return self.folder / name
