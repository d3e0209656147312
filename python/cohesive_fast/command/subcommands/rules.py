"""`cohesive rules`."""

from dataclasses import asdict

from cohesive_fast.command.options import groups


def rules(model: groups.ModelFile, json: groups.Json = False) -> None:
    """Print each cluster's normal range for each column.

    \b
    Examples:
      cohesive rules jobs.model
      cohesive rules jobs.model --json
    """
    from cohesive_fast.command import terminal
    from cohesive_fast.command.inputs import loading
    from cohesive_fast.estimator import format_number

    fitted = loading.load_model(model)
    found, sizes = fitted.rules(), fitted.cluster_sizes_.tolist()
    if json:
        terminal.print_json({"sizes": sizes, "rules": [asdict(rule) for rule in found]})
        return
    screen = terminal.Screen()
    screen.line("Normal rows lie from low to high, in the file's units; typical is the median.")
    rows = [
        (
            rule.cluster,
            f"{sizes[rule.cluster]:,}" if rule.column == fitted.columns_[0] else "",
            rule.column,
            *map(format_number, (rule.low, rule.typical, rule.high)),
        )
        for rule in found
    ]
    screen.table(["cluster", "size", "column", "low", "typical", "high"], rows, text=(2,))
