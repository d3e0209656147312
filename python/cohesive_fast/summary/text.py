"""A summary as lines of text, in about one screenful however large the partition is."""

from collections.abc import Iterator, Mapping, Sequence

from rich.cells import cell_len

from cohesive_fast import text_layout
from cohesive_fast.text_layout import counted, paragraph, plain

from . import tables
from .figures import Figure, typical_values
from .formats import percent
from .summary import Summary
from .tables import Table

MOST_LISTED = 50
MOST_TYPICAL = 6
MOST_ROWS = 10
_MOST_TOGETHER = 6
_MOST_VIOLATIONS = 20
_WIDEST_NAME = 24

Block = str | tuple[str, str] | Table
"""A paragraph, which is an empty line if it is empty; a lead with its paragraph; or a table."""


def lines(blocks: Sequence[Block], width: int, encoding: str = "utf-8") -> Iterator[str]:
    for block in blocks:
        if isinstance(block, Table):
            yield from text_layout.table(
                block.headings, block.rows, width, block.text, encoding=encoding
            )
        else:
            lead, text = ("", block) if isinstance(block, str) else block
            yield from paragraph(text, width, lead)


def blocks(summary: Summary, width: int, *, whole: bool = False) -> list[Block]:
    """The `whole` summary lists every cluster, and every row of its long tables."""
    partition = summary.partition
    listed = summary.listed(partition.n_clusters if whole else MOST_LISTED, per_end=1)
    names = {s: titled(partition.cluster_name(s), words) for s, words in listed.items()}
    found: list[Block] = [
        f"{summary.headline} {summary.verdict}",
        *_checks(summary),
        *_outcome(summary),
        "",
    ]
    if len(names) < partition.n_clusters:
        found.append("Only the most extreme clusters are listed.")
    if not partition.alike:
        found += _sentences(summary, names)
    elif len(names) == partition.n_clusters:
        found.pop()  # a table brings its own empty line
    typical = _typical(summary, names, width)
    if len(names) < partition.n_clusters:
        found.append(tables.distribution([*summary.figures, *typical]))
        if not partition.alike:  # the sentences have said why each is listed
            names = {s: partition.cluster_name(s) for s in names}
    figures = [*summary.figures, *typical]
    # A few typical values fit beside the other figures.
    together = len(figures) <= _MOST_TOGETHER or not typical or whole
    for part in [figures] if together else [summary.figures, typical]:
        found.append(tables.listing(names, sorted(part, key=lambda figure: figure.text)))
    legends = [_typical_legend(summary, typical), *(figure.legend for figure in figures)]
    if any(legends):
        found += ["", " ".join(filter(None, legends))]
    for section in summary.sections:
        if section.paragraphs:
            found += ["", *section.paragraphs]
        if section.table:
            found.append(section.table.first(None if whole else MOST_ROWS))
    return found


def titled(name: str, words: Sequence[str]) -> str:
    return f"{', '.join(words)}: {name}" if words else name


def _checks(summary: Summary) -> Iterator[Block]:
    leads = {True: "  met: " if summary.met else "  met:     ", False: "  NOT MET: "}
    for check in summary.checks:
        yield leads[check.met], f"{check.asked} ({check.found})"
    if broken := summary.violations:
        yield from ("", f"The partition breaks {counted(len(broken), 'constraint')}:")
        yield from (("  - ", violation) for violation in broken[:_MOST_VIOLATIONS])
        if len(broken) > _MOST_VIOLATIONS:
            yield "  - ", f"and {len(broken) - _MOST_VIOLATIONS:,} more."


def _outcome(summary: Summary) -> Iterator[Block]:
    for tally in summary.preferences:
        yield "  preferred: ", f"{tally.asked} ({tally.found})"
    if summary.outcome:
        yield from ("", " ".join(summary.outcome))


def _sentences(summary: Summary, names: Mapping[int, str]) -> Iterator[Block]:
    leads = {s: plain(name) for s, name in names.items()}
    widest = max(map(cell_len, leads.values()))
    for cluster, lead in leads.items():
        sentence = summary.sentences.of(cluster)
        if widest <= _WIDEST_NAME:
            yield f"{' ' * (2 + widest - cell_len(lead))}{lead}  ", sentence
        else:
            yield from (("  ", lead), ("      ", sentence))


def _typical(summary: Summary, names: Mapping[int, str], width: int) -> list[Figure]:
    """As many columns of typical values as fit side by side, but three even if they do not."""
    for most in range(MOST_TYPICAL, 2, -1):
        alike = summary.partition.alike
        typical = summary.side_by_side(most) if alike else typical_values(summary.profiles, most)
        if list(lines([tables.listing(names, typical)], width)).count("") == 1:
            break
    return typical


def _typical_legend(summary: Summary, typical: Sequence[Figure]) -> str:
    if not typical or summary.partition.alike:
        return ""
    n_columns = len(summary.partition.other_columns)
    some = f" Of {n_columns:,} columns, these differ most." if n_columns > len(typical) else ""
    shares = any(figure.shown is percent for figure in typical)
    medians = any(figure.shown is not percent for figure in typical)
    kinds = [*["medians"] * medians, *["shares of the cluster's rows"] * shares]
    return f"The columns' values are {', or '.join(kinds)}.{some}"
