"""How well `abnormality` finds planted anomalies, beside IsolationForest and LocalOutlierFactor.

Usage: python benchmarks/anomalies.py DATA_FOLDER
"""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray
from sklearn.datasets import load_diabetes, load_digits
from sklearn.ensemble import IsolationForest
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import LocalOutlierFactor
from sklearn.preprocessing import StandardScaler

from cohesive_fast.estimator import CohesiveClustering
from common import print_header, print_row

Rows = NDArray[np.float64]
Plant = Callable[[Rows, int, np.random.Generator], Rows]

# None of these played a part in choosing the score or its defences against outliers.
FILES = {
    "benchmarks/hepta": ["x1", "x2", "x3"],
    "benchmarks/iris-raw": None,
    "pairs/tae": None,
    "pairs/movement_libras": None,
    "capacitated/SJC4a": None,
    "capacitated/ali535_005": None,
    "capacitated/p3038_600": None,
    "real/uscounties": ["lat", "lng", "population"],
    "real/us_cities_top_1k": ["lat", "lon", "Population"],
}
BUNDLED = {"diabetes": load_diabetes, "digits": load_digits}
DETECTORS = ["cohesive", "IsolationForest", "LocalOutlierFactor"]
N_CLUSTERS = 8
PLANTED_SHARE = 0.05
# The shares of the training rows that are planted anomalies, or gross outliers.
CONTAMINATION, GROSS = 0.01, 0.05
TRAININGS = ["clean", "contaminated", "gross"]
TRAINING_SIZES = [10, 30, 100, 300, 1000]
THRESHOLD = 0.99


def spike(rows: Rows, count: int, rng: np.random.Generator) -> Rows:
    """One attribute of a real row moves by 3 to 6 standard deviations."""
    planted = rng.choice(rows, count)
    jump = rng.uniform(3, 6, count) * rng.choice([-1, 1], count)
    planted[np.arange(count), rng.integers(rows.shape[1], size=count)] += jump
    return planted


def scatter(rows: Rows, count: int, rng: np.random.Generator) -> Rows:
    """Uniform over the box that holds the data."""
    return rng.uniform(rows.min(axis=0), rows.max(axis=0), (count, rows.shape[1]))


def mismatch(rows: Rows, count: int, rng: np.random.Generator) -> Rows:
    """Each attribute comes from a different real row."""
    return np.column_stack([rng.choice(column, count) for column in rows.T])


def drift(rows: Rows, count: int, rng: np.random.Generator) -> Rows:
    """A real row, with noise of half a standard deviation on every attribute."""
    return rng.normal(rng.choice(rows, count), 0.5)


def clump(rows: Rows, count: int, rng: np.random.Generator) -> Rows:
    """A tight group of rows around one spike."""
    return spike(rows, 1, rng) + rng.normal(0, 0.1, (count, rows.shape[1]))


KINDS: list[Plant] = [spike, scatter, mismatch, drift, clump]


def gross(rows: Rows, count: int, rng: np.random.Generator) -> Rows:
    """One attribute of a real row moves by 100 to 100,000 standard deviations."""
    planted = rng.choice(rows, count)
    planted[np.arange(count), rng.integers(rows.shape[1], size=count)] += 10 ** rng.uniform(
        2, 5, count
    )
    return planted


def read_sets(folder: Path) -> dict[str, Rows]:
    sets = {name: load().data.astype(np.float64) for name, load in BUNDLED.items()}
    for name, columns in FILES.items():
        table = pl.read_csv(folder / f"{name}.csv", columns=columns, infer_schema_length=None)
        sets[Path(name).name] = table.to_numpy().astype(np.float64)
    return sets


def halves(rows: Rows, rng: np.random.Generator) -> list[Rows]:
    return np.array_split(rng.permutation(rows), 2)


def fit(train: Rows, seed: int, scale: str | None = None) -> CohesiveClustering:
    """Abnormality does not depend on the partition, so the search gets no effort."""
    model = CohesiveClustering(N_CLUSTERS, scale=scale, alpha=(1, 0), rounds=0, random_state=seed)
    return model.fit(train)


def fit_detectors(train: Rows, seed: int) -> list[Callable[[Rows], Rows]]:
    ours = fit(train, seed)
    forest = IsolationForest(random_state=seed).fit(train)
    local = LocalOutlierFactor(novelty=True).fit(train)
    return [ours.abnormality, lambda X: -forest.score_samples(X), lambda X: -local.score_samples(X)]


def areas(rows: Rows, seed: int, training: str) -> Rows:
    """ROC AUC on held-out rows, for each kind of anomaly and each detector."""
    rng = np.random.default_rng(seed)
    train, test = halves(rows, rng)
    count = round(PLANTED_SHARE * len(test))
    hidden = math.ceil(CONTAMINATION * len(train) / len(KINDS))
    planted = [plant(rows, count + hidden, rng) for plant in KINDS]
    if training == "contaminated":
        train = np.vstack([train, *(kind[count:] for kind in planted)])
    elif training == "gross":
        train = np.vstack([train, gross(train, round(GROSS * len(train)), rng)])
    judged = np.vstack([test, *(kind[:count] for kind in planted)])
    scores = np.array([detect(judged) for detect in fit_detectors(train, seed)])
    normal, *kinds = np.split(scores, len(test) + count * np.arange(len(KINDS)), axis=1)
    truth = np.repeat([0, 1], [len(test), count])
    return np.array(
        [[roc_auc_score(truth, both) for both in np.hstack([normal, kind])] for kind in kinds]
    )


def print_areas(heading: str, names: list[str], values: Rows) -> None:
    print_header(heading, *DETECTORS)
    for name, row in zip([*names, "mean"], [*values, values.mean(axis=0)], strict=True):
        print_row([name, *(f"{area:.3f}" for area in row)])


def print_false_alarms(sets: list[Rows], splits: int) -> None:
    """On the sets as published, for each that has twice the rows to train on."""
    print_header("training rows", "sets", "scale=None: mean (worst set)", '"auto"')
    for size in TRAINING_SIZES:
        large, cells = [rows for rows in sets if len(rows) >= 2 * size], []
        for scale in (None, "auto"):
            rates = np.empty((len(large), splits))
            for number, seed in np.ndindex(rates.shape):
                train, test = np.split(
                    np.random.default_rng(seed).permutation(large[number]), [size]
                )
                rates[number, seed] = np.mean(
                    fit(train, seed, scale).abnormality(test[:1000]) > THRESHOLD
                )
            cells.append(f"{rates.mean():.1%} ({rates.mean(axis=1).max():.1%})")
        print_row([size, len(large), *cells])


def verdicts(rows: Rows, seed: int, share: float, scale: str | None) -> list[float]:
    """The shares flagged of held-out rows, of new ones 10 σ off, and of gross training rows."""
    rng = np.random.default_rng(seed)
    train, test = halves(rows, rng)
    outliers, off = gross(train, math.ceil(share * len(train)), rng), test.copy()
    off[np.arange(len(off)), rng.integers(off.shape[1], size=len(off))] += 10
    model = fit(np.vstack([train, outliers]), seed, scale)
    return [
        float(np.mean(model.abnormality(part) > THRESHOLD)) if len(part) else math.nan
        for part in (test, off, outliers)
    ]


def print_masking(sets: list[Rows], seeds: int) -> None:
    print_header("scale", "gross training rows", "normal rows", "rows 10 σ off", "the gross rows")
    for scale in (None, "standard", "auto"):
        for share in (0, CONTAMINATION, GROSS):
            found = [verdicts(rows, seed, share, scale) for rows in sets for seed in range(seeds)]
            shares = ("" if np.isnan(mean) else f"{mean:.1%}" for mean in np.mean(found, axis=0))
            print_row([scale, f"{share:.0%}", *shares])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the files that FILES names")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--splits", type=int, default=10, help="for the false alarms")
    args = parser.parse_args()
    published = read_sets(args.folder)
    print_false_alarms(list(published.values()), args.splits)
    # Standardised beforehand, so that all three detectors see the same numbers.
    sets = [StandardScaler().fit_transform(rows) for rows in published.values()]
    print_masking(sets, args.seeds)
    for training in TRAININGS:
        results = np.array([[areas(rows, s, training) for s in range(args.seeds)] for rows in sets])
        kinds = [plant.__name__ for plant in KINDS]
        print_areas(f"anomaly, {training} training", kinds, results.mean(axis=(0, 1)))
        print_areas(f"data, {training} training", list(published), results.mean(axis=(1, 2)))


if __name__ == "__main__":
    main()
