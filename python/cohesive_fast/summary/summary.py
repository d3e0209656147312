"""All that is said about one partition, gathered once for the screen, the JSON and the report."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any

from cohesive_fast.text_layout import counted

from . import changes, groups, preferences, shares
from .checks import CHECKS, Check
from .composition import Composition, compositions
from .figures import FIGURES, Figure, cohesion
from .geography import clusters_in_pieces
from .likeness import Balance, balances
from .notes import NOTES
from .partition import Partition
from .preferences import Stated, Tally
from .profiles import Profiles
from .publishing import Publication
from .sections import SECTIONS, deciding_columns
from .sentences import Sentences
from .tables import Section, extremes
from .variance import Influence, influences


class Summary:
    """`n_unused` rows of the user's file were not clustered, and so are not in the partition.

    `violations` replace the model's own sentences on what the partition breaks. `publication` is
    a table that was made of the clusters for release. `stated` has the preferences in the user's
    terms.
    """

    def __init__(
        self,
        partition: Partition,
        *,
        n_unused: int = 0,
        violations: Sequence[str] | None = None,
        publication: Publication | None = None,
        stated: Stated | None = None,
    ) -> None:
        self.partition, self.profiles, self._n_unused = partition, Profiles(partition), n_unused
        if violations is None:
            violations = [partition.sentence(v.message) for v in partition.model.violations_]
        self.violations, self._publication = violations, publication
        self._stated = stated or Stated()

    @cached_property
    def checks(self) -> list[Check]:
        found = [check for find in CHECKS for check in find(self.partition)]
        found += groups.checks(self.partition, self.compositions)
        found += shares.checks(self._shares)
        found += [
            *preferences.checks(self.partition),
            *changes.budget(self.partition),
        ]
        return [*found, self._publication.check] if self._publication else found

    @cached_property
    def preferences(self) -> list[Tally]:
        return preferences.tallies(self.partition, self._stated)

    @property
    def outcome(self) -> list[str]:
        """Sentences for the top: how much moved, and what the preferences cost."""
        partition = self.partition
        moves = "" if partition.model.n_moved_ is None else changes.headline(partition)
        return [text for text in (moves, preferences.price(partition)) if text]

    @cached_property
    def compositions(self) -> list[Composition]:
        return compositions(self.partition)

    @cached_property
    def _shares(self) -> list[shares.ClusterShares]:
        return shares.cluster_shares(self.partition)

    @cached_property
    def balances(self) -> list[Balance]:
        """How alike the groups are, if they are meant to be."""
        return balances(self.partition) if self.partition.alike else []

    def side_by_side(self, most: int) -> list[Figure]:
        return groups.side_by_side(self.balances, most)

    @cached_property
    def figures(self) -> list[Figure]:
        return [figure for figure in self._all_figures if not figure.hidden]

    @cached_property
    def _all_figures(self) -> list[Figure]:
        found = [figure for find in FIGURES for figure in find(self.partition)]
        found += shares.figures(self._shares)
        return [*found, *groups.figures(self.partition, self.compositions)]

    @cached_property
    def cohesion(self) -> list[Figure]:
        return [figure for figure in cohesion(self.partition) if not figure.hidden]

    @cached_property
    def influences(self) -> list[Influence]:
        return [] if self.partition.alike else influences(self.partition)

    @cached_property
    def sections(self) -> list[Section]:
        """Those about the result, and then the technical ones."""
        found = [section for find in SECTIONS for section in find(self.partition)]
        found[:0] = [
            *([self._publication.section] if self._publication else []),
            *preferences.sections(self.partition, self.preferences),
            *changes.sections(self.partition),
            deciding_columns(self.partition, self.influences),
            *([groups.likeness(self.partition, self.balances)] if self.partition.alike else []),
            *groups.classes(self.partition, self.compositions),
            *groups.strata(self.partition),
        ]
        return sorted(found, key=lambda section: section.technical)

    @cached_property
    def notes(self) -> list[str]:
        finders = [clusters_in_pieces, *(() if self.partition.alike else NOTES)]
        return [self.partition.sentence(note) for find in finders for note in find(self.partition)]

    @cached_property
    def sentences(self) -> Sentences:
        return Sentences(self.profiles, self.influences)

    @property
    def met(self) -> bool:
        return all(check.met for check in self.checks) and not self.violations

    @property
    def headline(self) -> str:
        rows = counted(len(self.partition.clustered), "row")
        aside = f" ({self._n_unused:,} more left out)" if self._n_unused else ""
        return f"{rows}{aside} in {counted(self.partition.n_clusters, 'cluster')}."

    @property
    def verdict(self) -> str:
        if not self.met:
            return "Not everything that was asked is met."
        if any(tally.entries for tally in self.preferences):
            return "Every rule is met, but not every preference."
        asked = self.checks or self.preferences
        return "Everything that was asked is met." if asked else "No constraints were set."

    def listed(self, most: int, per_end: int) -> dict[int, list[str]]:
        """Every cluster, or of more than `most`, the extreme ones with what makes them so."""
        if self.partition.n_clusters <= most:
            return {cluster: [] for cluster in range(self.partition.n_clusters)}
        return extremes([*self.figures, *self.cohesion], per_end) or {0: ["like all others"]}

    def to_json(self) -> dict[str, Any]:
        partition = self.partition
        clusters, names = range(partition.n_clusters), partition.names
        keys: dict[str, Sequence[Any]] = {"cluster": list(map(partition.key, clusters))}
        if names.clusters:
            keys["name"] = names.clusters
        for figure in (*self._all_figures, *cohesion(partition)):
            keys |= figure.json
        typical: list[dict[str, object]] = [{} for _ in clusters]
        for rule in partition.model.rules() if partition.has_attributes else []:
            # JSON has no NaN.
            known = rule.typical == rule.typical
            typical[rule.cluster][rule.column] = rule.typical if known else None
        keys |= {"typical": typical, "description": list(map(self.sentences.of, clusters))}
        return {
            "n_clusters": partition.n_clusters,
            "met": self.met,
            "checks": [asdict(check) for check in self.checks],
            "clusters": [
                dict(zip(keys, row, strict=True)) for row in zip(*keys.values(), strict=True)
            ],
            **{key: value for section in self.sections for key, value in section.json.items()},
        }
