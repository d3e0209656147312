"""Groups of options: declared once as the fields of a dataclass, and listed under a heading."""

import functools
import inspect
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any

from typer.core import TyperCommand

from cohesive_fast.command.shell import takes_one_value

_HELP_ALL = "--help-all"
# What most jobs need, in the order of the short help.
COMMON = (
    *("--labels", "-k", "--equal", "--group-size", "--size-min", "--size-max"),
    *("--columns", "--ignore"),
    *("--demand", "--demand-max", "--demand-tolerance", "--centers", "--connected"),
    *("--alike", "--quota", "--strata", "--together", "--apart"),
    *("--wishes", "--not-with", "--choices", "--keep-whole"),
    *("--init", "--max-moved", "--fail-on-broken", "--seed", "--time-limit"),
    *("-o", "--report", "--model", "--json"),
)


class SectionedCommand(TyperCommand):
    """Plain help, with the options under their groups' headings."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Refuse a repeated option, of which the parser would silently keep the last value."""
        _, _, seen = self.make_parser(ctx).parse_args(args=list(args))
        rest = super().parse_args(ctx, args)
        for option, count in Counter(seen).items():
            if count > 1 and takes_one_value(option):
                ctx.fail(f"{' or '.join(option.opts)} is given {count} times; keep one")
        return rest

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections = defaultdict(list)
        for parameter in self.params:
            heading = getattr(parameter, "rich_help_panel", None) or "Arguments"
            sections[heading].append(parameter.get_help_record(ctx))
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


class LongCommand(SectionedCommand):
    """A command with so many options that --help shows the common ones, and --help-all all."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options = args[: args.index("--")] if "--" in args else args
        ctx.meta[_HELP_ALL] = _HELP_ALL in options
        return super().parse_args(ctx, ["--help"] if ctx.meta[_HELP_ALL] else args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        if ctx.meta.get(_HELP_ALL):
            super().format_options(ctx, formatter)
            return
        by_flag = {flag: parameter for parameter in self.params for flag in parameter.opts}
        common = [(flag, by_flag[flag]) for flag in COMMON if flag in by_flag]
        records = [(f"{flag} {p.metavar or ''}".strip(), _first_sentence(p)) for flag, p in common]
        others = sum(p.param_type_name == "option" for p in self.params) - len(records)
        with formatter.section("Common options"):
            formatter.write_dl([*records, (_HELP_ALL, f"Show these in full, and {others} more.")])


def _first_sentence(option: Any) -> str:
    return str(option.help).partition(". ")[0].removesuffix(".") + "."


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each dataclass parameter as its fields, and pass `command` the dataclass."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            parameters += inspect.signature(groups[name]).parameters.values()
        else:
            parameters.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))

    @functools.wraps(command)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        command(**values)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
