"""Units of measurement: how they are spelled, and what each is worth in others of its kind."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

Worth = int | str


@dataclass(frozen=True, eq=False)
class Kind:
    """Units that convert into each other."""

    base: str
    """What a mix of them is converted to."""
    worth: Mapping[str, Fraction]
    zeros: Mapping[str, float] = field(default_factory=dict)
    """What a unit reads where the base unit reads 0."""

    def spelled(self, unit: str, *, exactly: bool = False) -> str | None:
        """The unit as this kind spells it, if it is one of them."""
        if unit in self.worth or exactly:
            return unit if unit in self.worth else None
        alike = [known for known in self.worth if known.lower() == unit.lower()]
        return alike[-1] if alike else None

    def ratio(self, unit: str, to: str) -> Fraction:
        return self.worth[self.spelled(unit) or ""] / self.worth[self.spelled(to) or ""]

    def convert(self, amounts: NDArray[np.float64], unit: str, to: str) -> NDArray[np.float64]:
        ratio = self.ratio(unit, to)
        before, after = (self.zeros.get(self.spelled(u) or "", 0.0) for u in (unit, to))
        # Dividing by 1000 gives the nearest number to 0.009, which multiplying by 0.001 does not.
        return (amounts - before) * float(ratio.numerator) / float(ratio.denominator) + after


def _kind(base: str, worth: Mapping[str, Worth], **zeros: float) -> Kind:
    """Each key of `worth` lists the spellings of one unit."""
    spelled = {unit: Fraction(n) for units, n in worth.items() for unit in units.split("|")}
    return Kind(base, spelled, {f"°{unit}": zero for unit, zero in zeros.items()})


def _prefixed(units: str, prefixes: str, worth: int = 1) -> dict[str, Worth]:
    """`units` alone, and with each of `prefixes` a thousand times the one before."""
    steps = enumerate(["", *prefixes])
    return {p + unit: worth * 1000**n for n, p in steps for unit in units.split("|")}


TIME = _kind(
    "s",
    {
        "ns": "1e-9",
        "us|µs|μs|usec": "1e-6",
        "ms|msec|millisecond|milliseconds": "1e-3",
        "s|sec|secs|second|seconds|sek|seg|Sekunden|seconde|secondes|segundos|secondi": 1,
        "m|min|mins|minute|minutes|Minuten|minuto|minutos|minuti": 60,
        "h|hr|hrs|hour|hours|Std|Stunde|Stunden|heure|heures|hora|horas|ore|uur": 3600,
        "d|day|days|Tag|Tage|jour|jours|día|días|dia|dias|giorno|giorni|dag|dagen": 86_400,
        "w|wk|wks|week|weeks": 604_800,
        "month|months": 2_629_800,
        "yr|yrs|year|years": 31_557_600,
    },
)
# A bare letter counts in 1024s, as Slurm, du and Docker mean it; with a B it counts in 1000s.
SIZE = _kind(
    "bytes",
    {"byte|bytes": 1, **_prefixed("B", "kMGTP"), "Ko": 10**3, "Mo": 10**6, "Go": 10**9}
    | {f"{p}|{p}i|{p}iB": 1024**n for n, p in enumerate("KMGTP", 1)},
)
COUNT = _kind("", {"": 1, "k|K": 10**3, "m|M|mn|Mio": 10**6, "B|bn|Mrd": 10**9, "T": 10**12})
CORES = _kind("", {"": 1, "m": "1e-3"})
"""Kubernetes writes a quarter of a processor as 250m."""
METRIC = _kind("", _prefixed("", "KMGTP"))
"""Slurm's prefixes for joules and hertz."""

KINDS = (
    TIME,
    _kind(
        "m",
        {"nm": "1e-9", "µm|μm": "1e-6", "mm": "1e-3", "cm": "1e-2", "m": "1", "km": "1e3"}
        | {"in": "0.0254", "ft": "0.3048", "yd": "0.9144", "mi|mile|miles": "1609.344"},
    ),
    _kind(
        "g",
        {"µg|μg": "1e-6", "mg": "1e-3", "g": "1", "kg": "1e3", "t": "1e6"}
        | {"oz": "28.349523125", "lb|lbs": "453.59237"},
    ),
    COUNT,
    SIZE,
    _kind("l", {"ml": "1e-3", "cl": "1e-2", "dl": "1e-1", "l": 1, "hl": 100, "m³|m3": 1000}),
    _kind("m²", {"m²|m2|sqm": 1, "ha": 10**4, "km²|km2": 10**6, "sqft|sq ft|ft²": "0.09290304"}),
    _kind("km/h", {"km/h|kph": 1, "m/s": "3.6", "mph": "1.609344"}),
    _kind("W", {"mW": "1e-3", **_prefixed("W", "kMG")}),
    _kind("Wh", {"mWh": "1e-3", **_prefixed("Wh", "kMGT")}),
    _kind("J", {**_prefixed("J", "kMG"), "kcal": 4184}),
    _kind("Hz", _prefixed("Hz", "kMG")),
    _kind(
        "bit/s",
        _prefixed("bps|bit/s|b/s", "kMGT")
        | _prefixed("B/s", "kMGT", 8)
        | {f"{p}iB/s": 8 * 1024**n for n, p in enumerate("KMGT", 1)},
    ),
    _kind("°C", {"°C": 1, "°F": "5/9"}, F=32),
)


def _pattern() -> str:
    spellings = {unit for kind in KINDS for unit in kind.worth if unit}
    # In another case these letters end more codes than amounts: 3D, 12b, 1080p.
    exact = {"d", "B", "P", "J"}
    loose = sorted({unit.lower() for unit in spellings - exact}, key=lambda u: (-len(u), u))
    return f"(?:(?i:{'|'.join(loose)})|{'|'.join(sorted(exact))})"


MEASURE = _pattern()
"""Any unit of measurement. It follows its number."""

_OF_BYTES = re.compile(
    r"m[eé]m(?!b)|(?<![a-z])v?ram(?![a-z])|rss|vsz|size|dis[kc]|disque|storage|byte|heap|swap|cache"
    r"|speicher|taille|größe|tama[nñ]"
)
_OF_CORES = re.compile(r"cpu(?!.?time)|(?<!s)core")


def kind_of(units: Collection[str], column: str, likely: Kind | None = None) -> Kind | None:
    """The kind that has all these units. The column's name tells 500M bytes from 500M people."""
    name = column.lower()
    if likely is None and _OF_BYTES.search(name):
        likely = SIZE
    elif likely is None and _OF_CORES.search(name):
        likely = CORES
    trials = [] if likely is None else [(likely, False)]
    trials += [(kind, exactly) for exactly in (True, False) for kind in KINDS]
    for kind, exactly in trials:
        if all(kind.spelled(unit, exactly=exactly) is not None for unit in units):
            return kind
    return None


def unit_in_name(column: str) -> str | None:
    """The MB of `memory_mb` or `Memory (MB)`."""
    found = re.search(rf"[\s_(\[.]({MEASURE})[)\]]?$", column)
    return found[1] if found else None
