"""Microaggregation: each anonymity set's published values, and the information that they lose."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cohesive_fast.maps.sphere import around, middle_longitude
from cohesive_fast.model.arrays import Floats, Ints
from cohesive_fast.text_layout import counted, shortened
from cohesive_ref.messages import listed

from . import formats
from .checks import Check
from .tables import Section, Table

# A mean gets so many more decimals than the true values have, and at most so many digits.
_MORE_DECIMALS, _MOST_DIGITS = 2, 12
_MOST_COLUMNS = 12


@dataclass(frozen=True)
class Masked:
    """One column, with each row's value replaced by its set's."""

    name: str
    values: Floats
    """NaN in a set with too few true values. A category's value is its code."""
    is_category: bool
    loss: float | None
    """SSE over SST, or for a category the share of its values that changed. None if constant."""
    n_suppressed: int
    """The true values in sets that publish none."""


def masked_measurement(
    name: str, true: Floats, labels: Ints, least: int, *, is_longitude: bool = False
) -> Masked:
    """The sets' means. `true` is NaN for an empty cell, and a mean needs `least` true values."""
    known, n_sets = ~np.isnan(true), int(labels.max()) + 1
    values, sets = true[known], labels[known]
    if not len(values):
        return Masked(name, true, False, None, 0)
    decimals = _decimals(values)
    spread = values
    if is_longitude:
        # A set may lie on both sides of 180°.
        spread = around(values, middle_longitude(values))
        north, east = (np.bincount(sets, f(np.radians(values)), n_sets) for f in (np.sin, np.cos))
        middles = np.degrees(np.arctan2(north, east))[sets]
        values = middles + around(values - middles, 0)
    counts = np.bincount(sets, minlength=n_sets)
    means = np.bincount(sets, values / counts[sets], n_sets).astype(np.float64)
    means = np.where(counts >= least, around(means, 0) if is_longitude else means, np.nan)
    means = np.array([round(mean, decimals) + 0.0 for mean in means.tolist()])
    errors = around(values - means[sets], 0) if is_longitude else values - means[sets]
    # Of a suppressed value, a reader knows no more than the column's mean.
    suppressed, deviations = np.isnan(errors), spread - spread.mean()
    errors = np.where(suppressed, deviations, errors)
    loss = None
    if np.ptp(spread):
        unit = np.abs(deviations).max()  # keeps the squares in range
        loss = float(((errors / unit) ** 2).sum() / ((deviations / unit) ** 2).sum())
    return Masked(name, means[labels], False, loss, int(suppressed.sum()))


def masked_category(name: str, true: Floats, labels: Ints, least: int) -> Masked:
    """The sets' commonest values, under the same rule. Of two, the lower code is taken."""
    known, n_sets = ~np.isnan(true), int(labels.max()) + 1
    pairs, counts = np.unique(np.column_stack([labels, true])[known], axis=0, return_counts=True)
    ranked = pairs[np.argsort(-counts, kind="stable")]
    sets, first = np.unique(ranked[:, 0].astype(np.int64), return_index=True)
    modes = np.full(n_sets, np.nan)
    modes[sets] = ranked[first, 1]
    modes[np.bincount(labels[known], minlength=n_sets) < least] = np.nan
    values = modes[labels]
    changed = float((values != true)[known].mean()) if known.any() else None
    return Masked(name, values, True, changed, int(np.isnan(values[known]).sum()))


def _decimals(values: Floats) -> int:
    most = _MOST_DIGITS - 1 - int(np.floor(np.log10(np.abs(values).max() or 1)))
    exact = (n for n in range(min(most, _MOST_DIGITS)) if (values.round(n) == values).all())
    return min(next(exact, most) + _MORE_DECIMALS, most)


@dataclass(frozen=True)
class Publication:
    """What the summary says of a table that is released."""

    file: str
    least: int
    masked: Sequence[Masked]
    strata: Sequence[str]
    unmasked: Sequence[str]
    frequencies: Ints
    """How often each combination of the masked columns and the strata occurs in that table."""
    n_withheld: int
    """The rows of the user's file that it lacks."""

    @property
    def loss(self) -> float | None:
        """The mean over the measurements, which is the loss on standardised columns."""
        losses = [c.loss for c in self.masked if c.loss is not None and not c.is_category]
        return float(np.mean(losses)) if losses else None

    @property
    def check(self) -> Check:
        rarest = int(self.frequencies.min())
        asked = f"each published combination of keys in at least {counted(self.least, 'row')}"
        return Check("anonymity", asked, f"the rarest is in {rarest:,}", rarest >= self.least)

    @property
    def section(self) -> Section:
        json = {
            "file": self.file,
            "rows": int(self.frequencies.sum()),
            "rows_withheld": self.n_withheld,
            "keys": [*(column.name for column in self.masked), *self.strata],
            "unmasked": list(self.unmasked),
            "least_size": self.least,
            "combinations": len(self.frequencies),
            "least_frequency": int(self.frequencies.min()),
            "information_loss": self.loss,
            "columns": [
                {"name": c.name, "information_loss": c.loss, "values_suppressed": c.n_suppressed}
                for c in self.masked
            ],
        }
        paragraphs = [self._contents(), " ".join(self._losses())]
        return Section(
            "published", "The published table", paragraphs, self._table(), {"published": json}
        )

    def _contents(self) -> str:
        text = (
            f"Published {counted(int(self.frequencies.sum()), 'row')} to {self.file}, sorted by "
            f"their values, with {counted(len(self.frequencies), 'combination')} of keys."
        )
        if self.n_withheld:
            text += f" It lacks the {counted(self.n_withheld, 'row')} in no set."
        if true := [*self.strata, *self.unmasked]:
            text += f" It has the true values of {listed(true)}."
        return text

    def _losses(self) -> list[str]:
        sentences = []
        if self.loss is not None:
            sentences.append(
                f"Information loss: {formats.fine_percent(self.loss)} of the variance, on "
                "standardised columns."
            )
        if count := sum(column.n_suppressed for column in self.masked):
            sentences.append(
                f"{counted(count, 'value')} {'is' if count == 1 else 'are'} suppressed and "
                f"counted as lost: a set publishes nothing in a column in which it has fewer "
                f"than {self.least:,} true values."
            )
        if len(self.masked) > _MOST_COLUMNS:
            sentences.append(f"These {_MOST_COLUMNS} of {len(self.masked):,} columns lose most.")
        return sentences or ["These values were replaced by their sets' values."]

    def _table(self) -> Table:
        shown = self.masked
        if len(shown) > _MOST_COLUMNS:
            shown = sorted(shown, key=lambda column: -(column.loss or 0))[:_MOST_COLUMNS]
        rows = [
            [
                shortened(column.name, 40),
                "commonest value" if column.is_category else "mean",
                formats.fine_percent(column.loss or 0) + " changed" * column.is_category,
                f"{column.n_suppressed:,}",
            ]
            for column in shown
        ]
        return Table(["column", "published as the set's", "loss", "suppressed"], rows, (0, 1))
