"""One plain sentence for each cluster on what sets it apart."""

import math
from functools import cached_property

import numpy as np

from cohesive_fast.maps.sphere import around, frame_at, middle_longitude, to_vectors
from cohesive_fast.model import format_number
from cohesive_fast.model.arrays import Floats
from cohesive_fast.text_layout import shortened
from cohesive_ref.messages import LISTED_ROWS, listed

from . import formats
from .profiles import COMPARED_CLUSTERS, Attribute, Profiles
from .variance import Influence

_MOST_TRAITS = 3
# Contrasts from which a trait is worth a mention, and from which it is plainly high or low.
_NOTABLE, _CLEAR = 0.25, 0.4
# A narrow band amid a column's range counts like this contrast.
_CENTRAL = 0.45
# A place is mentioned if this share of its variance lies between the clusters.
_LOCAL = 0.3
_COMPASS = [
    *("east", "north-east", "north", "north-west"),
    *("west", "south-west", "south", "south-east"),
]


class Sentences:
    def __init__(self, profiles: Profiles, influences: list[Influence]) -> None:
        self._profiles, self._partition = profiles, profiles.partition
        place = set(self._partition.place_columns)
        self._local = any(i.explained >= _LOCAL for i in influences if set(i.columns) == place)
        self._known_ends: dict[int, tuple[int, int, float]] = {}

    def of(self, cluster: int) -> str:
        partition = self._partition
        if cluster not in partition.medoids:
            return "Has no rows."
        if partition.n_clusters == 1:
            return "Holds all the clustered rows."
        if not partition.has_scores:
            rows = partition.members[cluster]
            names = [shortened(title, 30) for title in partition.row_titles(rows[:LISTED_ROWS])]
            return f"Has {listed(names + [''] * (len(rows) - len(names)))}."
        if partition.alike:
            return "Is meant to be like the other groups."
        if partition.are_vectors:
            return f"Gathers around {self._central_name(cluster)}."
        if partition.precomputed:
            distance = format_number(partition.model.cluster_fv_[cluster], 3)
            name = self._central_name(cluster)
            return f"Gathers around {name}, with rows {distance} apart on average."
        phrases: list[str] = []
        for attribute in self._traits(cluster):
            said = any("(typically " in phrase for phrase in phrases)
            phrases.append(self._trait(attribute, cluster, "" if said else "typically "))
        traits = listed(phrases)
        if self._local:
            return f"Lies {self._location(cluster)}{f', and has {traits}' if traits else ''}."
        return f"Has {traits}." if traits else "Is much like the other rows in every column."

    @cached_property
    def _strengths(self) -> Floats:
        """How much each attribute sets each cluster apart. What it has beats what it lacks."""
        return np.column_stack(
            [
                np.maximum(np.abs(a.contrast), _CENTRAL * a.central)
                * (1 if a.value is None else np.where(a.contrast < 0, 0.9, 1))
                for a in self._profiles.attributes
            ]
        )

    def _traits(self, cluster: int) -> list[Attribute]:
        """The strongest, of different columns, and what parts it from the most similar cluster."""
        every, n_clusters = self._profiles.attributes, self._partition.n_clusters
        if not every:
            return []
        strengths, most = self._strengths[cluster], _MOST_TRAITS - self._local
        chosen: dict[int, int] = {}
        for place in np.argsort(-strengths, kind="stable").tolist():
            if strengths[place] < _NOTABLE or len(chosen) == most:
                break
            chosen.setdefault(every[place].column, place)
        places = list(chosen.values())
        if places and n_clusters <= COMPARED_CLUSTERS:
            apart = self._profiles.separation(cluster, np.delete(np.arange(n_clusters), cluster))
            nearest = apart[apart[:, places].max(axis=1).argmin()]
            best = int(nearest.argmax())
            if nearest[places].max() < 0.5 <= nearest[best] and every[best].column not in chosen:
                places = [*places[: most - 1], best]
        return [every[place] for place in places]

    def _trait(self, attribute: Attribute, cluster: int, typically: str) -> str:
        typical, contrast = float(attribute.typical[cluster]), float(attribute.contrast[cluster])
        if attribute.value is not None:
            words = {0.0: "no row", 1.0: "every row"}
            here = words.get(typical) or f"{formats.percent(typical)} of its rows"
            elsewhere = formats.percent(round(typical - contrast, 12) + 0.0)
            return f"{attribute.name} in {here} ({elsewhere} elsewhere)"
        lowest, highest, usual = self._ends(attribute)
        detail = typically + attribute.shown(typical)
        if typical == usual and abs(contrast) >= _NOTABLE and not attribute.central[cluster]:
            # Where most rows share one value, such as 0, the median hides the difference.
            mean = self._partition.model.cluster_centers_[cluster, attribute.column]
            detail = f"{attribute.shown(mean)} on average"
        side = "high" if contrast > 0 else "low"
        if abs(contrast) >= _NOTABLE and cluster == (highest if contrast > 0 else lowest):
            level = f"the {side}est "
        elif abs(contrast) >= _CLEAR:
            level = f"{side} "
        elif abs(contrast) >= _NOTABLE:
            level = f"somewhat {side} "
        else:
            level = "mid-range " if attribute.central[cluster] else "ordinary "
        return f"{level}{attribute.name} ({detail})"

    def _ends(self, attribute: Attribute) -> tuple[int, int, float]:
        """The cluster that is clearly the lowest, and the highest, or else -1 for each.

        Then the median that most clusters share, or NaN.
        """
        if attribute.column not in self._known_ends:
            order = np.argsort(attribute.typical, kind="stable")
            order = order[~np.isnan(attribute.typical[order])].tolist()
            low, high = (
                ranked[0] if len(ranked) > 2 and attribute.tells_apart(*ranked[:2]) else -1
                for ranked in (order, order[::-1])
            )
            values, counts = np.unique(attribute.typical, return_counts=True)
            usual = values[counts.argmax()] if counts.max() > max(1, len(order) / 2) else math.nan
            self._known_ends[attribute.column] = low, high, usual
        return self._known_ends[attribute.column]

    def _central_name(self, cluster: int) -> str:
        number, name = self._partition.central_rows[cluster]
        return shortened(name, 40) or f"row {number}"

    def _location(self, cluster: int) -> str:
        where = f"around {self._central_name(cluster)}"
        if self._offsets is None:
            return where
        east, north = self._offsets[cluster].tolist()
        turn = round(math.atan2(north, east) / (math.pi / 4)) % 8
        return f"in the {'middle' if math.hypot(east, north) < 0.35 else _COMPASS[turn]}, {where}"

    @cached_property
    def _offsets(self) -> Floats | None:
        """East and north of each centre, from -1 to 1 across the middle 90% of the places.

        None for places all over the globe, where directions mean little.
        """
        partition = self._partition
        centres = partition.model.cluster_centers_[:, list(partition.place_columns)].astype(float)
        places = partition.places[partition.sample(10_000)]
        if partition.on_globe:
            vectors = to_vectors(places)
            frame = frame_at(vectors.mean(axis=0))
            if np.quantile(vectors @ frame[2], 0.1) < 0.3:
                return None
            # On a tangent plane the parallels curve, and the far east would count as north.
            middle = middle_longitude(places[:, 0])
            width = math.cos(math.radians(np.median(places[:, 1])))
            places, centres = (
                np.column_stack([around(each[:, 0], middle) * width, each[:, 1]])
                for each in (places, centres)
            )
        low, high = np.quantile(places, [0.05, 0.95], axis=0)
        # A long and thin area has no sides, only ends.
        radii = np.maximum(high - low, (high - low).max() / 2) / 2
        offsets: Floats = (centres - (low + high) / 2) / np.where(radii > 0, radii, 1)
        return offsets
