"""How well `abnormality` finds planted anomalies, beside IsolationForest and LocalOutlierFactor.

Usage: python benchmarks/anomalies.py DATA_FOLDER
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray
from sklearn.ensemble import IsolationForest
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import LocalOutlierFactor
from sklearn.preprocessing import StandardScaler

from cohesive_fast.estimator import CohesiveClustering

Rows = NDArray[np.float64]
Plant = Callable[[Rows, int, np.random.Generator], Rows]

JOB_COLUMNS = ["input_bytes", "shuffle_bytes", "output_bytes"]
OTHER_SETS = ["s1", "unbalance", "yeast", "statlog", "wdbc"]
DETECTORS = ["cohesive", "IsolationForest", "LocalOutlierFactor"]
N_CLUSTERS = 8
PLANTED_SHARE = 0.05
CONTAMINATION = 0.01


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


def read_jobs(folder: Path, name: str) -> Rows:
    jobs = pl.read_csv(folder / "jobs" / f"{name}.csv", columns=JOB_COLUMNS)
    return jobs.to_numpy().astype(np.float64)


def data_sets(folder: Path) -> Iterator[tuple[str, Rows]]:
    """Standardised beforehand, so that all three detectors see the same numbers."""
    for name in ("facebook-2009", "facebook-2010"):
        yield name, StandardScaler().fit_transform(np.log1p(read_jobs(folder, name)))
    for name in OTHER_SETS:
        table = pl.read_csv(folder / "benchmarks" / f"{name}.csv", infer_schema_length=None)
        yield name, StandardScaler().fit_transform(table.drop("label").to_numpy())


def halves(rows: Rows, rng: np.random.Generator) -> list[Rows]:
    return np.array_split(rng.permutation(rows), 2)


def fit_detectors(train: Rows, seed: int) -> list[Callable[[Rows], Rows]]:
    ours = CohesiveClustering(N_CLUSTERS, random_state=seed).fit(train)
    forest = IsolationForest(random_state=seed).fit(train)
    local = LocalOutlierFactor(novelty=True).fit(train)
    return [ours.abnormality, lambda X: -forest.score_samples(X), lambda X: -local.score_samples(X)]


def areas(rows: Rows, seed: int, contaminated: bool) -> Rows:
    """ROC AUC on held-out rows, for each kind of anomaly and each detector."""
    rng = np.random.default_rng(seed)
    train, test = halves(rows, rng)
    count = round(PLANTED_SHARE * len(test))
    hidden = round(CONTAMINATION * len(train) / len(KINDS)) if contaminated else 0
    planted = [plant(rows, count + hidden, rng) for plant in KINDS]
    detectors = fit_detectors(np.vstack([train, *(kind[count:] for kind in planted)]), seed)
    normal = [detect(test) for detect in detectors]
    truth = np.repeat([0, 1], [len(test), count])
    return np.array(
        [
            [
                roc_auc_score(truth, np.concatenate([scores, detect(kind[:count])]))
                for detect, scores in zip(detectors, normal, strict=True)
            ]
            for kind in planted
        ]
    )


def print_table(heading: str, names: list[str], values: Rows) -> None:
    print(f"\n| {heading} | {' | '.join(DETECTORS)} |\n|---|---|---|---|")
    for name, row in zip([*names, "mean"], [*values, values.mean(axis=0)], strict=True):
        print(f"| {name} | {' | '.join(f'{area:.3f}' for area in row)} |")


def print_false_alarms(jobs: Rows, splits: int) -> None:
    print("\n| scale | false alarms at 0.99: mean | lowest | highest |\n|---|---|---|---|")
    for scale in ("auto", "standard", None):
        rates = []
        for seed in range(splits):
            train, test = halves(jobs, np.random.default_rng(seed))
            model = CohesiveClustering(N_CLUSTERS, scale=scale, random_state=seed).fit(train)
            rates.append(float(np.mean(model.abnormality(test) > 0.99)))
        print(f"| {scale} | {np.mean(rates):.2%} | {min(rates):.2%} | {max(rates):.2%} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds jobs/ and benchmarks/")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--splits", type=int, default=20, help="for the false alarms")
    args = parser.parse_args()
    print_false_alarms(read_jobs(args.folder, "facebook-2009"), args.splits)
    sets = dict(data_sets(args.folder))
    for contaminated in (False, True):
        results = np.array(
            [[areas(rows, s, contaminated) for s in range(args.seeds)] for rows in sets.values()]
        )
        training = "contaminated" if contaminated else "clean"
        kinds = [plant.__name__ for plant in KINDS]
        print_table(f"anomaly, {training} training", kinds, results.mean(axis=(0, 1)))
        print_table(f"data, {training} training", list(sets), results.mean(axis=(1, 2)))


if __name__ == "__main__":
    main()
