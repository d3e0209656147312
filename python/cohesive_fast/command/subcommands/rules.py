"""`cohesive rules`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from cohesive_fast.command.options import groups
from cohesive_fast.command.options.groups import OUTPUT, option

if TYPE_CHECKING:
    from cohesive_fast.model import CategoryRule, Rule

_MOST_VALUES = 8


def rules(
    context: typer.Context,
    model: groups.ModelFile,
    cluster: Annotated[
        list[int] | None, option(OUTPUT, "--cluster", "N", "Only this cluster. Repeatable.")
    ] = None,
    json: groups.Json = False,
) -> None:
    """Print each cluster's normal range for each column.

    \b
    Examples:
      cohesive rules jobs.model
      cohesive rules jobs.model --cluster 2 --json
    """
    from cohesive_fast.command import terminal
    from cohesive_fast.command.inputs import batch, loading
    from cohesive_fast.summary.formats import heading, unit_of
    from cohesive_ref.errors import InputError

    fitted = loading.load_model(model)
    sizes, metadata = fitted.cluster_sizes_.tolist(), batch.FitMetadata.of(fitted)
    wanted = set(cluster or range(len(sizes)))
    if not wanted <= set(range(len(sizes))):
        raise InputError(f"--cluster takes this model's numbers, 0 to {len(sizes) - 1}")
    found = [rule for rule in fitted.rules() if rule.cluster in wanted]
    if json:
        terminal.print_json({"sizes": sizes, "rules": [asdict(rule) for rule in found]})
        return
    screen = terminal.Screen()
    screen.line("Normal rows lie from low to high; typical is the median.")
    if fitted.maximize:
        screen.line("The groups are alike, so they share the ranges of the whole table.")
    names, scales = metadata.cluster_names, fitted.column_scales_
    rows = [
        [
            f"{rule.cluster} ({names[rule.cluster]})" if names else rule.cluster,
            f"{sizes[rule.cluster]:,}" if rule.column == fitted.columns_[0] else "",
            heading(rule.column, metadata.units),
            *_cells(rule, scales[n % len(scales)], unit_of(rule.column, metadata.units)),
        ]
        for n, rule in enumerate(found)
    ]
    headings = ["cluster", "size", "column", "low", "typical", "high", "usual values"]
    width = len(headings) - (not fitted.categories_)
    screen.table(headings[:width], [row[:width] for row in rows], text=(2, 6))


def _cells(rule: "Rule | CategoryRule", scale: str, unit: str) -> list[str]:
    from cohesive_fast.model import Rule
    from cohesive_fast.summary.formats import quantity

    if isinstance(rule, Rule):
        digits = 7 if scale in ("place", "shared") else 4
        return [*(quantity(v, unit, digits) for v in (rule.low, rule.typical, rule.high)), ""]
    usual = [f"{value} {share:.0%}" for value, share in zip(rule.values, rule.shares, strict=True)]
    if len(usual) > _MOST_VALUES:
        usual[_MOST_VALUES:] = [f"and {len(usual) - _MOST_VALUES:,} more"]
    return ["", str(rule.typical), "", ", ".join(usual)]
