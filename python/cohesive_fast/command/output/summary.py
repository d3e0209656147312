"""A partition's description on the screen, in about one screenful however large it is."""

from collections import Counter
from collections.abc import Sequence

from cohesive_fast.command.output.clusters import (
    Figure,
    allowed,
    amount,
    demand_figures,
    show_clusters,
)
from cohesive_fast.command.output.description import Description
from cohesive_fast.command.terminal import Screen
from cohesive_fast.model import format_number
from cohesive_fast.tables.table import counted, quoted
from cohesive_ref.messages import listed

_SCALES = {
    "none": "as it is",
    "standard": "standardised",
    "minmax": "scaled from 0 to 1",
    "log": "logarithm, then standardised",
    "clipped": "standardised, with its gross values pulled in",
    "place": "part of a place on the globe",
    "shared": "on one scale with the other coordinate",
    "category": "a category: values match or differ",
}
_MOST_COLUMNS = 30
# Where there are more than that, this many stand for them.
_FEW_COLUMNS = 8
_MOST_VIOLATIONS = 20


def show_partition(screen: Screen, summary: Description) -> None:
    n_outliers, left_out = len(summary["outliers"]), summary["rows_left_out"]
    rows = counted(summary["rows_used"] - n_outliers, "row")
    aside = f" ({left_out:,} more left out)" if left_out else ""
    screen.line(f"{rows}{aside} in {counted(summary['n_clusters'], 'cluster')}.")
    if n_outliers:
        where = f"row{'s' * (n_outliers > 1)} {listed(summary['outliers'])}"
        screen.line(f"{counted(n_outliers, 'outlier')} in none, with the label -1: {where}.")
    _show_columns(screen, summary)
    if summary.get("sweep"):
        _show_sweep(screen, summary)
    show_clusters(screen, _cluster_names(summary), _figures(summary), _centrals(summary))
    screen.line()
    _show_legend(screen, summary)
    _show_objective(screen, summary)


def show_violations(screen: Screen, violations: Sequence[Description]) -> None:
    screen.line()
    if not violations:
        screen.line("The partition keeps every constraint.")
        return
    screen.line(f"The partition breaks {counted(len(violations), 'constraint')}:")
    for violation in violations[:_MOST_VIOLATIONS]:
        screen.line(f"  {violation['message']}")
    if len(violations) > _MOST_VIOLATIONS:
        screen.line(f"  ... and {len(violations) - _MOST_VIOLATIONS:,} more, which --json lists.")


def _shown(columns: list[Description]) -> list[Description]:
    return columns if len(columns) <= _MOST_COLUMNS else columns[:_FEW_COLUMNS]


def _show_columns(screen: Screen, summary: Description) -> None:
    if summary["metric"] == "precomputed":
        screen.line("The table was used as a distance matrix, unscaled.")
        return
    rows = []
    for role, columns in (("used", summary["columns"]), ("skipped", summary["skipped"])):
        shown = _shown(columns)
        rows += [(column["name"], role, column.get("reason") or _how(column)) for column in shown]
        if len(shown) < len(columns):
            rows.append((f"{len(columns) - len(shown):,} more", role, "--json lists them"))
    screen.table(["column", "role", "how or why"], rows, text=(0, 1, 2))


def _how(column: Description) -> str:
    scale = _SCALES.get(column["scale"], column["scale"])
    return f"{in_unit(column['unit'])}; {scale}" if "unit" in column else str(scale)


def in_unit(unit: str) -> str:
    """Percentages are read as fractions: 5% is 0.05."""
    return "as a fraction" if unit == "%" else f"in {unit}"


def _show_sweep(screen: Screen, summary: Description) -> None:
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


def _cluster_names(summary: Description) -> list[str]:
    return [
        f"{c['cluster']} ({c['name']})"
        if c.get("name", c["cluster"]) != c["cluster"]
        else str(c["cluster"])
        for c in summary["clusters"]
    ]


def _centrals(summary: Description) -> list[str]:
    named = [(c["central_name"], f"row {c['central_row']}") for c in summary["clusters"]]
    uses = Counter(name for name, _ in named)
    return [f"{name} ({row})" if name and uses[name] > 1 else name or row for name, row in named]


def _figures(summary: Description) -> list[Figure]:
    def each(key: str) -> list[float]:
        return [cluster[key] for cluster in summary["clusters"]]

    sizes = each("size")
    total = sum(sizes)
    figures = [
        Figure("size", sizes, "{:,}".format, ("smallest", "largest")),
        Figure("share", [size / total for size in sizes], "{:.1%}".format, varies=False),
    ]
    if summary["demand"]:
        figures += demand_figures(each("demand"), each("demand_min"), each("demand_max"))
    place = dict(zip(summary["coordinates"] or (), ("centre_lat", "centre_lon"), strict=False))
    for column in _shown(summary["columns"]):
        name = column["name"]
        if name in place:
            figures.append(Figure(name, each(place[name]), "{:.4f}".format, varies=False))
            continue
        typical = [cluster["typical"][name] for cluster in summary["clusters"]]
        if column["scale"] == "category":
            figures.append(Figure(name, typical, str, varies=False))
        else:
            figures.append(Figure(name, typical, format_number))
    ends = ("tightest", "widest")
    if place:
        figures.append(Figure("km", each("spread_km"), _three_digits, ends))
    if len(place) < len(summary["columns"]) or not place:
        figures.append(Figure("spread", each("fv"), _three_digits, () if place else ends))
    return figures


def _three_digits(value: float) -> str:
    return format_number(value, 3)


def _show_legend(screen: Screen, summary: Description) -> None:
    scales = {column["scale"] for column in summary["columns"]}
    if "place" in scales:
        screen.line("Places are centres, and km is the members' typical distance from them.")
    if scales != {"place"}:
        medians = "Values are medians, in the file's units. " * bool(scales - {"place", "category"})
        commonest = "Categories are the commonest. " * ("category" in scales)
        screen.line(f"{medians}{commonest}Spread is the mean score between members.")
    if demand := summary["demand"]:
        bounds = {(c["demand_min"], c["demand_max"]) for c in summary["clusters"]}
        each = f", {allowed(bounds.pop())} for each cluster" if len(bounds) == 1 else ""
        total = amount(demand["total"])
        screen.line(f"Demand is the sum of {quoted(demand['column'])}: {total} in all{each}.")


def _show_objective(screen: Screen, summary: Description) -> None:
    figures = (
        format_number(summary[name], 6) for name in ("objective", "compactness", "similarity")
    )
    screen.line(
        "Objective ({}) {}, compactness {}, similarity {}; lower is better.".format(
            summary["objective_name"], *figures
        )
    )
    alpha = ",".join(f"{weight:g}" for weight in summary["alpha"])
    run = f", method {summary['method']}, seed {summary['seed']}" if "method" in summary else ""
    screen.line(f"Alpha {alpha}{run}.")
    if summary["estimated"]:
        screen.line("These figures and the spreads are estimates, from a sample of the rows.")
