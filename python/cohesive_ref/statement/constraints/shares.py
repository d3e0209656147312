"""Quotas counted in people: a cluster's sum of one column, as a share of its sum of another.

A bound p/q on Σ part / Σ whole is linear: Σ (q·part − p·whole) keeps its sign. So the searches take
each bound as one more sum over a cluster, of amounts that may be negative.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ...errors import Argument, Cluster, InputError, Message, Row
from ...messages import listed
from ...results import Violation
from .. import checks
from .classes import (
    ClassColumn,
    Strata,
    class_keywords,
    exact_ratio,
    read_classes,
    read_tolerance,
)
from .demands import DEMAND_BITS, Demand

if TYPE_CHECKING:
    from .specification import Specification


class Amounts(Demand):
    """One of the two columns of a share."""

    noun = "amount"

    def __init__(self, values: Any, name: str, index: int) -> None:
        self.index = index
        super().__init__(values, name)

    def argument(self, name: str) -> Message:
        return Message.of("{shares}[{0!r}][{1}]", self.name, self.index)


class Share:
    """The sum of `part` over that of `whole`, with the quotas that `stated` holds by argument.

    Under strata, a tolerance is relative to the share in the cluster's stratum.
    """

    def __init__(
        self, name: str, given: Any, stated: dict[str, Any], n_rows: int, strata: Strata | None
    ) -> None:
        self.name = name
        pair = checks.plain(given)
        if not checks.is_sequence(pair) or len(pair) != 2:
            raise InputError.of(
                "{0} must be two columns, (part, whole), such as the low-income pupils and all "
                "the pupils of each row",
                self.argument("shares"),
            )
        self.part, self.whole = (Amounts(values, name, i) for i, values in enumerate(pair))
        places = max(self.part.places, self.whole.places)
        for column in (self.part, self.whole):
            checks.check_per_row(column.argument("shares"), column.values, n_rows)
        self._parts, self._wholes = (
            [x * 10 ** (places - column.places) for x in column.values]
            for column in (self.part, self.whole)
        )
        for t in (t for t in range(n_rows) if self._parts[t] > self._wholes[t]):
            raise InputError.of(
                "{0} has a part of {1} at {2}, above its whole of {3}; give both in the same unit, "
                "and the part first",
                *(self.argument("shares"), self.part.text(self.part.values[t]), Row(t)),
                self.whole.text(self.whole.values[t]),
            )
        self.stated = {key: self._read(key, x) for key, x in stated.items() if x is not None}
        if not self.stated:
            raise InputError.of(
                "{0} has no bound; give it a {quota_tolerance}, or a {quota_min} or {quota_max}",
                self.argument("shares"),
            )
        self._stratum_of = strata.codes if strata else [0] * n_rows
        self._overall = self._ratios(self._stratum_of, len(strata.values) if strata else 1)

    def argument(self, name: str) -> Message:
        """This share's entry in an argument, for a message."""
        return Message.of("{0}[{1!r}]", Argument(name), self.name)

    def _read(self, name: str, given: Any) -> float:
        if name == "quota_tolerance":
            return read_tolerance(self.argument(name), given)
        value = checks.plain(given)
        share = None if isinstance(value, int) and value else checks.real(value)
        if share is None or not 0 <= share <= 1:
            raise InputError.of(
                "{0} bounds one of the {shares}, so it must be a fraction from 0.0 to 1.0, such as "
                "0.25 for 25%, not {1!r:.40}",
                *(self.argument(name), value),
            )
        return share

    def _ratios(self, labels: Sequence[int], k: int) -> list[Fraction | None]:
        parts, wholes = [0] * (k + 1), [0] * (k + 1)  # the last takes the label −1
        for s, part, whole in zip(labels, self._parts, self._wholes, strict=True):
            parts[s] += part
            wholes[s] += whole
        return [Fraction(parts[s], wholes[s]) if wholes[s] else None for s in range(k)]

    def of_clusters(self, labels: Sequence[int], k: int) -> list[float | None]:
        """The share in each of k clusters; None where the whole is 0."""
        return [None if share is None else float(share) for share in self._ratios(labels, k)]

    def overall(self, stratum: int = 0) -> Fraction:
        """The share in all rows, or in those of a stratum."""
        return self._overall[stratum] or Fraction(0)

    def bounds(self, stratum: int = 0) -> tuple[Fraction, Fraction]:
        """The least and the greatest share that a cluster may have."""
        lower, upper = self._stated("quota_min", 0.0), self._stated("quota_max", 1.0)
        if "quota_tolerance" in self.stated:
            margin = self.overall(stratum) * self._stated("quota_tolerance", 0.0)
            lower = max(lower, self.overall(stratum) - margin)
            upper = min(upper, self.overall(stratum) + margin)
        return lower, upper

    def _stated(self, name: str, default: float) -> Fraction:
        return Fraction(*exact_ratio(self.stated.get(name, default)))

    def surpluses(self) -> Iterator[list[int]]:
        """For each bound that can be broken: amounts by row, which must sum to 0 or more."""
        windows = [self.bounds(g) for g in range(len(self._overall))]
        for sign, limits in zip((1, -1), zip(*windows, strict=True), strict=True):
            if any(limit != (sign < 0) for limit in limits):
                # With too many digits, round down, so that what fits here fits exactly.
                most = Fraction(1 << DEMAND_BITS - 1, max(sum(self._wholes), 1))
                scale = min(Fraction(math.lcm(*(x.denominator for x in limits))), most)
                terms = [(x.numerator, x.denominator) for x in limits]
                up, down = sign * scale.numerator, scale.denominator
                rows = zip(self._stratum_of, self._parts, self._wholes, strict=True)
                yield [
                    up * (part * terms[g][1] - whole * terms[g][0]) // (down * terms[g][1])
                    for g, part, whole in rows
                ]

    def fault(self, share: Fraction | None, stratum: int) -> Message | None:
        """The bound that this share breaks, if any."""
        lower, upper = self.bounds(stratum)
        if share is None or lower <= share <= upper:
            return None
        name, limit = ("quota_max", upper) if share > upper else ("quota_min", lower)
        is_stated = name in self.stated and self._stated(name, 0.0) == limit
        digits = next((d for d in range(1, 15) if _percent(share, d) != _percent(limit, d)), 15)
        return Message.of(
            "a share of {0} for {1}, but {2} {3} {4}",
            *(_percent(share, digits), self.name),
            Argument(name if is_stated else "quota_tolerance"),
            *("allows at most" if share > upper else "needs at least", _percent(limit, digits)),
        )


def _percent(share: Fraction, digits: int) -> str:
    return f"{float(share):.{digits}%}"


def read_quotas(
    classes: Any, shares: Any, stated: dict[str, Any], n_rows: int, strata: Strata | None
) -> tuple[list[ClassColumn], list[Share]]:
    """Both kinds of column, each with its entries of the `stated` bounds."""
    if shares is not None and not isinstance(shares, Mapping):
        raise InputError.of(
            "{shares} must map a name to two columns, as in {0}", '{"low_income": (part, whole)}'
        )
    if not shares:
        return read_classes(classes, stated, n_rows, strata), []
    pairs = {str(name): pair for name, pair in shares.items()}
    own: dict[str, dict[str, Any]] = {name: {} for name in pairs}
    rest = {}
    for argument, given in stated.items():
        is_named = isinstance(given, Mapping)
        entries = {str(key): x for key, x in given.items()} if is_named else {}
        for name in pairs:
            own[name][argument] = entries.pop(name, None) if is_named else given
        if classes is not None:
            rest[argument] = (entries or None) if is_named else given
        elif entries:
            raise InputError.of(
                "{0} names {1!r}, but {shares} has {2}; use the same names in both",
                *(Argument(argument), next(iter(entries)), listed([repr(x) for x in pairs])),
            )
    columns = read_classes(classes, rest, n_rows, strata)
    if len(pairs) < len(shares) or any(x.name is None or x.name in pairs for x in columns):
        raise InputError.of(
            "each column of {classes} and each of {shares} needs a name of its own; give both as "
            "mappings by name"
        )
    return columns, [Share(name, pairs[name], own[name], n_rows, strata) for name in pairs]


def quota_keywords(columns: Sequence[ClassColumn], shares: Sequence[Share]) -> dict[str, Any]:
    """The arguments of `Problem` that state both."""
    stated = class_keywords(columns)
    for share in shares:
        pair = [column.keywords()["demands"] for column in (share.part, share.whole)]
        for name, value in {"shares": pair, **share.stated}.items():
            stated.setdefault(name, {})[share.name] = value
    return stated


def violations(spec: Specification, labels: Sequence[int]) -> Iterator[Violation]:
    """A cluster that mixes strata is judged by that of its last row."""
    cluster_strata = dict(zip(labels, spec.strata.codes, strict=True)) if spec.strata else {}
    for share in spec.shares:
        for s, ratio in enumerate(share._ratios(labels, spec.n_clusters)):
            if fault := share.fault(ratio, cluster_strata.get(s, 0)):
                yield Violation("quota", s, (), Message.of("{0} has {1}", Cluster(s), fault))


def proofs(spec: Specification) -> Iterator[Message]:
    """If all rows together break a bound, then so does one of any clusters that they make."""
    for share in () if spec.n_outliers else spec.shares:
        for stratum, ratio in enumerate(share._overall):
            if fault := share.fault(ratio, stratum):
                where = f"{spec.strata.text(stratum)} has" if spec.strata else "the data has"
                yield Message.of("{0} {1}; widen that", where, fault)
