"""The entry point, and the list of subcommands."""

import atexit
import gc
import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from cohesive_fast.command.exits import failures_reported, reporting_failures
from cohesive_fast.command.options.sections import LongCommand, SectionedCommand, with_option_groups
from cohesive_fast.command.subcommands import audit, classify, evaluate, explain, fit, rules

HELP = """Sort the rows of a table into clusters of bounded size, then classify new rows.

\b
Examples:
  cohesive fit jobs.csv -k 4 --model jobs.model --report jobs.html
  cohesive fit people.csv --group-size 4 -o teams.csv
  cohesive fit places.csv -k 12 --demand parcels --outlines rounds.geojson
  cohesive classify jobs.model new_jobs.csv -o checked.csv
  cohesive rules jobs.model
  cohesive fit --help

\b
Exit status:
  0 done, 2 bad input, 3 from --fail-on-abnormal or --fail-on-broken,
  130 interrupted, 141 closed pipe, 1 anything else
"""

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # help drawn by rich takes several times as long to appear
    context_settings={"help_option_names": ["-h", "--help"]},
)
for subcommand in (
    fit.fit,
    classify.classify,
    rules.rules,
    evaluate.evaluate,
    explain.explain,
    audit.audit,
):
    kind = LongCommand if subcommand in (fit.fit, evaluate.evaluate) else SectionedCommand
    app.command(cls=kind)(reporting_failures(with_option_groups(subcommand)))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import distributions

        from cohesive_fast.running import chosen_path

        installed = [found.version for found in distributions(name="cohesive-clustering")]
        version = installed[0] if installed else "(not installed; run from its source)"
        with failures_reported():
            print(f"cohesive {version} (vector path: {chosen_path()})")
        raise typer.Exit


def _show_help(context: typer.Context, wanted: bool) -> None:
    if wanted:
        print(context.get_help())
        raise typer.Exit


# Typer's own help flag loads pydantic when it is absent, as it is here in `cohesive fit --help`.
@app.callback(help=HELP, add_help_option=False)
def _global_options(
    show_help: Annotated[
        bool, typer.Option("--help", "-h", callback=_show_help, help="Show this message.")
    ] = False,
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_show_version, help="Show the version and the vector path."
        ),
    ] = False,
) -> None:
    """Both flags act through their callbacks, so nothing is left to do."""


def _collect_garbage_rarely() -> None:
    """Scanning the imported modules for cycles, as they load and at exit, slows a short run."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    if arguments is None:
        _collect_garbage_rarely()
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not end a finished run.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="cohesive", obj=arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0
