"""Why a training row is in its cluster: what a move would cost, and what forbids it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cohesive_ref.errors import Cluster, InputError, Message, Row, Rows, Wording
from cohesive_ref.results import Violation

from ..anomaly.rules import distinct_numbers, format_number
from ..arrays import Floats, Ints, groups
from ..fitted import Model
from ..inputs import Table
from ..prediction.classifier import Classifier
from ..prediction.weighting import Weighting
from ..settings import NO_MEASUREMENT, is_count
from ..space.distances import as_distances
from ..weights import normalized, totals_and_pairs
from .data import check_data

ALTERNATIVES = 3
# A change below this share of the objective is rounding.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Alternative:
    """A move of the row alone to another cluster.

    Attributes
    ----------
    cluster : int
    distance : float
        To that cluster's fixed centre, or else the mean score to its rows, as a distance.
    loss : float
        By how much the objective would be worse; below 0 it would be better.
    broken : tuple of Violation
        The rules that the move would break.
    preferences : tuple of Message
        The preferences that it would give up.
    """

    cluster: int
    distance: float
    loss: float
    broken: tuple[Violation, ...]
    preferences: tuple[Message, ...]


@dataclass(frozen=True, repr=False)
class RowExplanation:
    """What a fitted model's `explain` returns. It prints as a line per cluster.

    Attributes
    ----------
    row, cluster : int
        The row's position in X, and its cluster, which is -1 if it is left out.
    distance, objective : float
        As in `Alternative`, for its own cluster; and the model's objective.
    alternatives : list of Alternative
        The best other clusters, each with its `cluster`, `distance`, the `loss` in the objective,
        the rules that would be `broken`, and the `preferences` that would be given up.
    measure : str
        What the distances are, with {} for a number. Empty if the table has no measurement.
    """

    row: int
    cluster: int
    distance: float
    objective: float
    alternatives: list[Alternative]
    measure: str

    def lines(self, wording: Wording) -> list[str]:
        if self.cluster < 0:
            first = Message.of("{0} is left out, as one of {n_outliers}.", Row(self.row))
        else:
            where = Row(self.row), Cluster(self.cluster), self._measured(self.distance)
            first = Message.of("{0} is in {1}{2}.", *where)
        lines = [line.worded(wording) for line in (first, *map(self._line, self.alternatives))]
        return [line[:1].upper() + line[1:] for line in lines]

    def __repr__(self) -> str:
        return "\n".join(self.lines(Wording()))

    def _measured(self, distance: float) -> str:
        return self.measure and f", {self.measure.format(format_number(distance))}"

    def _line(self, move: Alternative) -> Message:
        is_better = move.loss < -ROUNDING * abs(self.objective)
        effect = f"{'better' if is_better else 'worse'} by {abs(move.loss):.3g}"
        if self.objective:
            percent = 100 * abs(move.loss / self.objective)
            effect += f" ({percent:,.0f}%)" if percent >= 10 else f" ({percent:.2g}%)"
        where = Cluster(move.cluster), self._measured(move.distance)
        opening = (
            "in {0}{1}, the objective would be {2}." if self.measure else "{0} is another choice."
        )
        sentences = [Message.of(opening, *where, effect)]
        if move.broken:
            rules = Message.joined((violation.message for violation in move.broken), "; ")
            sentences.append(Message.of("It is kept out by the rules: with it there, {0}.", rules))
        if move.preferences:
            sentences.append(
                Message.of(
                    "Preferences weigh against it: {0}.",
                    Message.joined(move.preferences, "; "),
                )
            )
        if (is_better or not self.measure) and not (move.broken or move.preferences):
            sentences.append(Message.of("No rule keeps it out."))
        return Message.joined(sentences, " ")


def explain_row(model: Model, table: Table, row: Any, threads: int) -> RowExplanation:
    model.with_rows("the account of a row")
    X, labels, space = table.rows, model.labels, model.space
    if not is_count(row) or not 0 <= row < len(labels):
        raise InputError.of(
            "{row} must be a position from 0 to {0}; got {1!r}", len(labels) - 1, row
        )
    if not len(X) or (data := check_data(model, X)).passed is False:
        detail = data.message if len(X) else "it has no rows"
        raise InputError.of("{X} is not the model's data: {0}. Give the training rows", detail)
    row, own, rows = int(row), int(labels[row]), space.embed(model.completed(X))
    losses, scores = _losses(model, rows, row, threads)
    distances = as_distances(scores, space).tolist()
    costs = (preferences := model.specification.preferences) and preferences.costs
    # Preferences come before the objective, but a forbidden cluster is worth naming.
    prices = [costs.of(row, s) if costs else 0.0 for s in range(len(losses))]
    order = np.lexsort([losses, np.where(np.isinf(prices), min(prices), prices)])
    best = [s for s in order.tolist() if s != own][:ALTERNATIVES]
    before = model.specification.violations(labels.tolist())
    alternatives = []
    for cluster in best:
        moved = labels.copy()
        moved[row] = cluster
        broken = [v for v in model.specification.violations(moved.tolist()) if v not in before]
        broken += _too_far(model, rows, row, cluster, threads)
        given_up = tuple(_given_up(model, moved, row))
        alternatives.append(
            Alternative(
                cluster, distances[cluster], float(losses[cluster]), tuple(broken), given_up
            )
        )
    unit = " km" if _is_in_km(model) else ""
    measure = f"{{}}{unit} from its " + ("centre" if model.centers else "rows on average")
    measure *= model.columns != (NO_MEASUREMENT,)
    distance = distances[own] if own >= 0 else np.nan
    return RowExplanation(row, own, distance, model.summary.objective, alternatives, measure)


def _is_in_km(model: Model) -> bool:
    counted = set(np.flatnonzero(model.space.weights).tolist())
    return counted == set(model.space.coordinates or ())


def _losses(model: Model, rows: Floats, row: int, threads: int) -> tuple[Floats, Floats]:
    """For each cluster, MoveVal (2.25) as a loss, and the row's score to its centre or others."""
    own, weights, sizes = int(model.labels[row]), normalized(model.sample_weight), model.sizes
    one = rows[row : row + 1]
    if model.centers is not None:
        costs = scores = model.classifier.costs(one, threads)[0]
    else:
        exact = _of_all_rows(model, rows, row, weights)
        costs, scores = exact.costs(one, threads)[0], exact.moments(one, threads)[0][0]
        if own >= 0:
            total = sizes[own] if exact.weighting is None else exact.weighting.totals[own]
            rest = total - (1 if weights is None else weights[row])
            scores[own] *= total / rest if rest > 0 else 0
            if exact.objective == "pooled":  # a move adds no row, and so no degree of freedom
                freedom = int(sizes.sum()) - len(sizes)
                # A free count has 1/2 in place of the pooled factor, so that counts compare.
                costs *= (freedom + 1) / (2 * len(sizes) if model.free_count else max(freedom, 1))
    losses = (costs - (costs[own] if own >= 0 else 0)) * (1 if weights is None else weights[row])
    return -losses if model.maximize else losses, scores


def _of_all_rows(model: Model, rows: Floats, row: int, weights: Floats | None) -> Classifier:
    """A classifier that keeps every row. `row` is its first, and so the match among its equals."""
    labels, space, summary = model.labels, model.space, model.summary
    placed = np.flatnonzero(labels >= 0)
    placed = placed[np.argsort(placed != row, kind="stable")]
    weighting = None
    if weights is not None:
        sums = totals_and_pairs(weights, groups(labels, model.n_clusters))
        weighting = Weighting(*sums, weights[placed], weights[placed])
    mean = summary.fv / space.unit
    return replace(
        model.classifier,
        members=space.members(rows, placed),
        member_labels=labels[placed],
        sizes=model.sizes,
        mean=mean,
        mean_square=summary.var / space.unit / space.unit + mean * mean,
        weighting=weighting,
        centroids=None,
        thinning=None,
    )


def _too_far(
    model: Model, rows: Floats, row: int, cluster: int, threads: int
) -> Iterator[Violation]:
    space, stated, one = model.space, model.specification, rows[row : row + 1]

    def lengths(score: float, limit: float) -> list[str]:
        both = distinct_numbers(*as_distances(np.array([score, limit]), space).tolist())
        return [length + " km" * _is_in_km(model) for length in both]

    if stated.max_radius is not None:
        score = float(model.classifier.costs(one, threads, np.array([cluster]))[0, 0])
        if score > stated.max_radius:
            text = "it lies {0} from the centre, beyond {max_radius} {1}"
            message = Message.of(text, *lengths(score, stated.max_radius))
            yield Violation("max_radius", cluster, (row,), message)
    members = np.flatnonzero(model.labels == cluster)
    if stated.max_diameter is not None and len(members):
        scores = space.scores(one, space.members(rows, members), threads)[0]
        if scores.max() > stated.max_diameter:
            other, text = (
                int(members[scores.argmax()]),
                "it lies {1} from {0}, beyond {max_diameter} {2}",
            )
            message = Message.of(text, Row(other), *lengths(scores.max(), stated.max_diameter))
            yield Violation("max_diameter", cluster, (row, other), message)


def _given_up(model: Model, moved: Ints, row: int) -> Iterator[Message]:
    if (preferences := model.specification.preferences) is None:
        return
    before, after = (preferences.outcome(each.tolist()) for each in (model.labels, moved))
    if (rise := after.costs - before.costs) > 0 and not after.forbidden:
        yield Message.of("its cost, or its rank, would be higher by {0:.6g}", rise)
    pairs = sorted(set(after.pairs) - set(before.pairs))
    for text, sign in (("it would be parted from {0}", 1), ("it would be with {0}", -1)):
        if others := sorted({t + u - row for t, u, weight in pairs if weight * sign > 0}):
            yield Message.of(text + ", against a preference", Rows(others))
    if alone := sorted(set(after.alone) - set(before.alone)):
        yield Message.of("{0} would lose the last wish that is met", Rows(alone))
    parts = {(column, label): len(clusters) for column, label, clusters in before.splits}
    for column, label, clusters in after.splits:
        if len(clusters) > parts.get((column, label), 1):
            yield Message.of("{0!r} would be split into {1} parts", label, len(clusters))
    if after.amount_moved > before.amount_moved:
        yield Message.of("it would leave its earlier cluster")
