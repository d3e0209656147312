"""A hook for MkDocs, which lists the command's options from its help, each description once."""

import sys
from collections import defaultdict
from html import escape
from pathlib import Path
from typing import Any

import typer

MARK = "<!-- options -->"


def subcommands() -> dict[str, Any]:
    # The help needs no compiled code, so the manual builds without Rust.
    source = str(Path(__file__).parents[1] / "python")
    if source not in sys.path:
        sys.path.append(source)
    from cohesive_fast.command.app import app

    return dict(typer.main.get_command(app).commands)  # type: ignore[attr-defined]


def listing() -> str:
    """A table for each heading of the help. An option that subcommands share has one row."""
    sections: dict[str, dict[tuple[str, str], list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, command in subcommands().items():
        for option in command.params:
            if option.param_type_name == "option" and not option.hidden:
                usage = f"{', '.join(option.opts)} {option.metavar or ''}".strip()
                sections[option.rich_help_panel or "Other"][usage, option.help].append(name)
    lines = []
    for heading, options in sections.items():
        lines += ["", f"### {heading}", "", "| Option | Of | Meaning |", "|---|---|---|"]
        for (usage, meaning), names in options.items():
            text = escape(" ".join(meaning.split())).replace("|", "&#124;").replace("*", "&#42;")
            lines.append(f"| `{usage}` | {', '.join(names)} | {text} |")
    return "\n".join(lines)


def on_page_markdown(markdown: str, **_: object) -> str:
    return markdown.replace(MARK, listing()) if MARK in markdown else markdown
