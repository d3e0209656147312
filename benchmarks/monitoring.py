"""A model after its fit: alerts in time order, drift, prediction above 10,000 rows, and audits.

Usage: python benchmarks/monitoring.py DATA_FOLDER [PART ...] [--before FOLDER] [--wide FOLDER]

The parts `anomalies` and `times` compare with the release whose packages are in --before. The part
`prediction` needs minilm.npy and gpt2.npy in --wide. Exits with 1 if a target is missed.
"""

import json
import os
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score
from sklearn.preprocessing import StandardScaler

import anomalies
from cohesive_fast.estimator import CohesiveClustering
from common import SUM_OF_SQUARES, Figure, Rows, parser, report, timed

SHARE, RATIO = "{:.2%}", "{:.2f}×"
BATCH_SIZES, BATCHES_OF_EACH_SIZE = (30, 100, 300, 1000), 25


class Series(NamedTuple):
    """Jobs in the order of their `time`, fitted on the `first` units and refitted every `step`."""

    name: str
    rows: Rows
    time: Rows
    first: float
    step: float
    sizes: list[int]
    """The columns of bytes."""


def read_series(data: Path) -> Iterator[Series]:
    table = pl.read_csv(data / "jobs" / "kabre.csv", try_parse_dates=True)
    days = table["submitted"].dt.epoch("s").to_numpy() / 86_400
    rows = table.drop("submitted").to_numpy().astype(np.float64)
    yield Series("kabre", rows, days - days[0], 30, 7, [2])
    for name in ("facebook-2009", "facebook-2010"):
        table = pl.read_csv(data / "jobs" / f"{name}.csv")
        rows = table.select(pl.selectors.ends_with("_bytes")).to_numpy().astype(np.float64)
        yield Series(name, rows, table["submit_s"].to_numpy() / 3600, 8, 4, [0, 1, 2])


def fit(rows: Rows, **per_row: Any) -> CohesiveClustering:
    """Abnormality does not depend on the partition, so the search gets the least effort."""
    model = CohesiveClustering(4, scale="auto", rounds=0, random_state=0, **SUM_OF_SQUARES)
    return model.fit(rows, **per_row)


def flagged(model: CohesiveClustering, rows: Rows) -> NDArray[np.bool_]:
    return np.asarray(model.abnormality(rows) > anomalies.THRESHOLD)


def alerts(data: Path) -> Iterator[Figure]:
    for name, rows, time, first, step, _ in read_series(data):
        early = time < first
        plain, model = fit(rows[early]), fit(rows[early], time=time[early])
        yield Figure(
            f"{name}: flagged later, without time", flagged(plain, rows[~early]).mean(), None, SHARE
        )
        yield Figure(f"{name}: flagged later", flagged(model, rows[~early]).mean(), 0.03, SHARE)
        # The price of fewer false alarms: later jobs with one value a thousand times as large.
        odd = (
            rows[~early]
            * np.where(np.eye(rows.shape[1]), 1000, 1)[np.arange((~early).sum()) % rows.shape[1]]
        )
        for how, each in (("without time", plain), ("with time", model)):
            yield Figure(f"{name}: odd jobs flagged, {how}", flagged(each, odd).mean(), None, SHARE)
        found, later = [], []
        for now in np.arange(first, time.max(), step):
            recent, coming = (
                (now - first <= time) & (time < now),
                (now <= time) & (time < now + step),
            )
            model = fit(rows[recent], time=time[recent])
            found.append(flagged(model, rows[coming]))
            if now + first <= time.max():
                later.append(flagged(model, rows[now <= time]).mean())
        for what, share in (("mean", np.mean(later)), ("most", max(later))):
            yield Figure(f"{name}: flagged after {len(later)} windows, {what}", share, None, SHARE)
        yield Figure(f"{name}: flagged with refits", np.concatenate(found).mean(), 0.02, SHARE)


def drift(data: Path) -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    for name, rows, time, first, _, sizes in read_series(data):
        factors = np.where(np.isin(np.arange(rows.shape[1]), sizes), 10, 1)
        train, test = anomalies.halves(rows, rng)
        model = fit(train)
        batches = [
            rng.choice(test, size, replace=False) for size in BATCH_SIZES * BATCHES_OF_EACH_SIZE
        ]
        noticed = [model.classify(batch).drift is not None for batch in batches]
        yield Figure(f"{name}: notices on shuffled batches", float(np.mean(noticed)), 0.05, SHARE)
        for size in BATCH_SIZES:
            missed = [model.classify(b * factors).drift is None for b in batches if len(b) == size]
            what = f"{name}: ten times the bytes missed, in batches of {size:,}"
            yield Figure(
                what, float(np.mean(missed)), 0 if size == BATCH_SIZES[-1] else None, SHARE
            )
        early = time < first
        found = fit(rows[early], time=time[early]).classify(rows[~early] * factors).drift
        named = {shift.column for shift in found.columns} if found else set()
        is_missed = not named & {f"x{p}" for p in sizes}
        yield Figure(f"{name}: the same missed, in time order", is_missed, 0, SHARE)


def mix(n: int, d: int) -> Rows:
    rng = np.random.default_rng(0)
    centres = rng.normal(size=(200, d))[rng.integers(200, size=n)]
    return centres + rng.normal(size=(n, d)) * (0.15 if d < 5 else 1)


def repeats(data: Path) -> Iterator[Figure]:
    """Ten kinds of job in empty parts of the data's box, each seen 12 times within 1%."""
    rng, jobs = np.random.default_rng(0), list(read_series(data))[-1].rows
    box = np.log(np.quantile(jobs[(jobs > 0).all(axis=1)], [0.01, 0.99], axis=0))
    candidates = np.exp(rng.uniform(box[0], box[1], (2000, 3)))
    kinds = candidates[flagged(fit(jobs), candidates)][:10]
    for n in (10_000, 24_442, 100_000):
        others = rng.choice(jobs, n - 12 * len(kinds), replace=n > len(jobs))
        rows = np.vstack([others, kinds.repeat(12, axis=0)])
        rows = rng.permutation(rows * rng.uniform(0.99, 1.01, rows.shape))
        worst = fit(rows).abnormality(kinds).max()
        yield Figure(f"abnormality of a far job seen 12 times in {n:,}", worst, anomalies.THRESHOLD)


def prediction(wide: Path) -> Iterator[Figure]:
    for name in ("minilm", "gpt2"):
        rows = np.load(wide / f"{name}.npy")
        for measure, params, target in (
            ("sum of squares", SUM_OF_SQUARES, 0),
            ("default", {}, 0.02),
        ):
            model = CohesiveClustering(50, random_state=0, **params).fit(rows)
            others = float((model.predict(rows) != model.labels_).mean())
            yield Figure(f"{name}, {measure}: predict differs from labels_", others, target, SHARE)


def audits(_: Path) -> Iterator[Figure]:
    rows = mix(100_000, 3)
    cases: dict[str, dict[str, Any]] = {
        "k = 8": {"n_clusters": 8},
        "k = 8, sum of squares": {"n_clusters": 8, **SUM_OF_SQUARES},
        "1,000 equal clusters": {"n_clusters": 1000, "size_min": "equal", **SUM_OF_SQUARES},
    }
    for name, params in cases.items():
        model, fitting = timed(CohesiveClustering(random_state=0, **params).fit, rows)
        found, auditing = timed(model.audit, rows)
        assert all(check.passed for check in found.checks), found
        yield Figure(f"audit over fit, 100,000 rows, {name}", auditing / fitting, 3, RATIO)


def detection(data: Path) -> dict[str, float]:
    """One less the mean ROC AUC on planted anomalies, and the false alarms on shuffled rows."""
    published = anomalies.read_sets(data).values()
    logged = [np.log1p(series.rows) for series in read_series(data) if len(series.rows) > 20_000]
    figures = {}
    for size, sets in (("small", published), ("large", [*logged, mix(60_000, 3), mix(40_000, 10)])):
        areas, alarms, rng = [], [], np.random.default_rng(0)
        for rows in sets:
            train, test = anomalies.halves(StandardScaler().fit_transform(rows), rng)
            model = CohesiveClustering(8, rounds=0, random_state=0, **SUM_OF_SQUARES).fit(train)
            normal = model.abnormality(test)
            alarms.append(np.mean(normal > anomalies.THRESHOLD))
            for plant in anomalies.KINDS * 4:
                planted = model.abnormality(plant(train, 200, rng))
                truth = np.repeat([0, 1], [len(normal), len(planted)])
                areas.append(roc_auc_score(truth, np.concatenate([normal, planted])))
        figures[f"1 − ROC AUC, {size} sets"] = 1 - float(np.mean(areas))
        figures[f"false alarms, {size} sets"] = float(np.mean(alarms))
    return figures


def seconds(data: Path) -> dict[str, float]:
    """The least of three runs."""
    jobs, figures = list(read_series(data))[-1].rows, {}
    cases: dict[str, tuple[Rows, dict[str, Any]]] = {
        "2,000 jobs": (jobs[:2000], {"scale": "auto"}),
        "24,442 jobs": (jobs, {"scale": "auto", **SUM_OF_SQUARES}),
        "100,000 × 3": (mix(100_000, 3), SUM_OF_SQUARES),
        "20,000 × 20": (mix(20_000, 20), {"method": "iterated", **SUM_OF_SQUARES}),
    }
    for name, (rows, params) in cases.items():
        model, new = (
            CohesiveClustering(8, random_state=0, **params),
            np.resize(rows * 1.001, (100_000, rows.shape[1])),
        )
        figures[f"fit, {name}"] = min(timed(model.fit, rows)[1] for _ in range(3))
        figures[f"abnormality, {name}"] = min(timed(model.abnormality, new)[1] for _ in range(3))
    return figures


COMPARED: dict[str, Callable[[Path], dict[str, float]]] = {"anomalies": detection, "times": seconds}
PARTS = {"alerts": alerts, "drift": drift, "repeats": repeats, "audits": audits}


def compared(part: str, data: Path, before: Path) -> Iterator[Figure]:
    command = [sys.executable, __file__, str(data), part, "--json"]
    environment = os.environ | {"PYTHONPATH": str(before)}
    earlier = json.loads(subprocess.check_output(command, env=environment))
    for what, value in COMPARED[part](data).items():
        if part == "times":
            yield Figure(f"{what}: time over that before", value / earlier[what], 1.2, RATIO)
        else:
            # The promise is 1%, so fewer false alarms before set no bar.
            bar = max(earlier[what], 0.011 * what.startswith("false"))
            yield Figure(f"{what} (before: {earlier[what]:.2%})", value, bar, SHARE)


def main() -> int:
    arguments = parser(__doc__)
    arguments.add_argument("parts", nargs="*", help=", ".join([*PARTS, *COMPARED, "prediction"]))
    arguments.add_argument("--before", type=Path, help="holds the packages of an earlier release")
    arguments.add_argument("--wide", type=Path, help="holds minilm.npy and gpt2.npy")
    arguments.add_argument("--json", action="store_true", help="print a part that is compared")
    args = arguments.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    if args.json:
        print(json.dumps(COMPARED[args.parts[0]](args.data)))
        return 0
    figures = {name: part(args.data) for name, part in PARTS.items()}
    if args.before:
        figures |= {name: compared(name, args.data, args.before) for name in COMPARED}
    if args.wide:
        figures["prediction"] = prediction(args.wide)
    if unknown := set(args.parts) - set(figures):
        arguments.error(f"{min(unknown)} is no part, or needs --before or --wide")
    return report(figure for name in args.parts or figures for figure in figures[name])


if __name__ == "__main__":
    sys.exit(main())
