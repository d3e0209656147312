"""What a partition is like: one description, printed as JSON or as tables."""

from collections.abc import Sequence
from typing import Any

from cohesive_fast.command.inputs.loading import Dataset
from cohesive_fast.command.terminal import Screen
from cohesive_fast.estimator import CohesiveClustering, Sweep, format_number
from cohesive_fast.tables.table import counted

Summary = dict[str, Any]

_SCALES = {
    "none": "as it is",
    "standard": "standardised",
    "minmax": "scaled from 0 to 1",
    "log": "logarithm, then standardised",
}
_MOST_SKIPPED = 30


def describe_partition(
    dataset: Dataset, model: CohesiveClustering, labels: Sequence[object]
) -> Summary:
    """`labels` are what the user calls the clusters."""
    precomputed = dataset.metric == "precomputed"
    typical: list[dict[str, float]] = [{} for _ in labels]
    for rule in [] if precomputed else model.rules():
        typical[rule.cluster][rule.column] = rule.typical
    central = model.medoid_indices_.tolist()
    central_rows, central_names = dataset.row_numbers[central], dataset.row_names(central)
    scales = [] if precomputed else zip(model.columns_, model.column_scales_, strict=True)
    return {
        "rows": dataset.table.cells.height,
        "rows_used": len(dataset.features.values),
        "columns": [{"name": name, "scale": scale} for name, scale in scales],
        "skipped": [{"name": n, "reason": why} for n, why in dataset.features.skipped.items()],
        "metric": dataset.metric,
        "n_clusters": len(labels),
        "objective_name": model.objective,
        "objective": model.objective_,
        "compactness": model.compactness_,
        "similarity": model.similarity_,
        "estimated": model.sampled_,
        "clusters": [
            {
                "cluster": label,
                "size": int(model.cluster_sizes_[n]),
                "fv": float(model.cluster_fv_[n]),
                "var": float(model.cluster_var_[n]),
                "typical": typical[n],
                "central_row": central_rows[n],
                "central_name": central_names[n],
            }
            for n, label in enumerate(labels)
        ],
    }


def describe_sweep(sweep: Sweep) -> list[Summary]:
    trials = zip(sweep.k_values, sweep.objective, sweep.silhouette, strict=True)
    return [{"k": k, "objective": value, "silhouette": width} for k, value, width in trials]


def show_partition(screen: Screen, summary: Summary) -> None:
    rows = counted(summary["rows_used"], "row")
    left_out = summary["rows"] - summary["rows_used"]
    aside = f" ({left_out:,} more left out)" if left_out else ""
    screen.line(f"{rows}{aside} in {counted(summary['n_clusters'], 'cluster')}.")
    _show_columns(screen, summary)
    if summary.get("sweep"):
        _show_sweep(screen, summary)
    _show_clusters(screen, summary)
    figures = (
        format_number(summary[name], 6) for name in ("objective", "compactness", "similarity")
    )
    screen.line(
        "Objective ({}) {}, compactness {}, similarity {}; lower is better.".format(
            summary["objective_name"], *figures
        )
    )
    if summary["estimated"]:
        screen.line("These figures and the spreads are estimates, from a sample of the rows.")


def _show_columns(screen: Screen, summary: Summary) -> None:
    if summary["metric"] == "precomputed":
        screen.line("The table was used as a distance matrix, unscaled.")
        return
    skipped = summary["skipped"]
    rows = [(used["name"], "used", _SCALES[used["scale"]]) for used in summary["columns"]]
    rows += [(column["name"], "skipped", column["reason"]) for column in skipped[:_MOST_SKIPPED]]
    if len(skipped) > _MOST_SKIPPED:
        rows.append((f"{len(skipped) - _MOST_SKIPPED:,} more", "skipped", "--json lists them"))
    screen.table(["column", "role", "how or why"], rows, text=(0, 1, 2))


def _show_sweep(screen: Screen, summary: Summary) -> None:
    rows = [
        (
            trial["k"],
            format_number(trial["objective"]),
            f"{trial['silhouette']:.3f}",
            "chosen: the highest silhouette" if trial["k"] == summary["n_clusters"] else "",
        )
        for trial in summary["sweep"]
    ]
    screen.table(["k", "objective", "silhouette", ""], rows, text=(3,))


def _show_clusters(screen: Screen, summary: Summary) -> None:
    names = [column["name"] for column in summary["columns"]]
    rows = [
        [
            cluster["cluster"],
            f"{cluster['size']:,}",
            f"{cluster['size'] / summary['rows_used']:.1%}",
            *map(format_number, cluster["typical"].values()),
            format_number(cluster["fv"], 3),
            cluster["central_name"] or f"row {cluster['central_row']}",
        ]
        for cluster in summary["clusters"]
    ]
    headings = ["cluster", "size", "share", *names, "spread", "most central"]
    screen.table(headings, rows, text=(len(headings) - 1,))
    screen.line()
    medians = "Values are medians, in the file's units. " if names else ""
    screen.line(f"{medians}Spread is the mean score between members.")
