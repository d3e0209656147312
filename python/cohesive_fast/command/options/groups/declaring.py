"""How an option is declared, and the headings of the help."""

from typing import Any

import typer

FILE = "Reading the file"
COLUMNS = "Columns"
CLUSTERS = "Clusters"
CONSTRAINTS = "Demands and other constraints"
CONNECTED = "Connected clusters"
GROUPS = "Quotas, strata and alike groups"
PREFERENCES = "Preferences"
REPLANNING = "Replanning"
SCORES = "Distances and objective"
SEARCH = "Search"
OUTPUT = "Output"


def option(heading: str, flags: str, metavar: str, description: str) -> Any:
    return typer.Option(*flags.split(), metavar=metavar, help=description, rich_help_panel=heading)
