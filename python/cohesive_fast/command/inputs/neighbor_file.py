"""The file of --neighbors: a pair of ids on each line, or GAL."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from cohesive_fast import tables
from cohesive_fast.tables import Notify, ReadOptions, Table
from cohesive_fast.tables.columns.identifiers import Match, match_ids, positions_of
from cohesive_fast.tables.columns.pair_lists import end_columns, end_ids
from cohesive_fast.tables.formats.gal import Gal, read_gal
from cohesive_fast.tables.formats.reading import parse_table
from cohesive_fast.tables.formats.unpacking import read_bytes
from cohesive_fast.tables.names import folded
from cohesive_fast.tables.table import quoted
from cohesive_fast.text_layout import counted

_SPACED = re.compile(rb" *[^\s,;|]+ +[^\s,;|]+( +[-+.0-9eE]+)? *")
_NUMBERS_FIRST = re.compile(rb"(\xef\xbb\xbf)?\s*[0-9]+[ \t,;|]+[0-9]+\b")
_STRENGTHS = ("weight", "length", "shared_perim")


def read_neighbors(file: str, table: Table, by: str | None, notify: Notify) -> Match:
    """The rows of `table` at the first end of every pair, and then those at the second."""
    data = read_bytes(file, None)
    if gal := read_gal(_text(data, table)):
        return _from_gal(gal, table, by)
    options = ReadOptions(
        separator=" " if _is_spaced(data) else None, encoding=table.options.encoding
    )
    headless = replace(options, header_row=0)
    if _NUMBERS_FIRST.match(data):
        return _from_pairs(parse_table(data, headless, notify), table, by, notify)
    pairs = parse_table(data, options, lambda _: None)
    match = _from_pairs(pairs, table, by, notify)
    # Where ids are text, only the ids themselves tell the first pair from a header.
    first = pl.Series([pairs.headers[pairs.cells.columns.index(end)] for end in end_columns(pairs)])
    if (positions_of(first.str.strip_chars(), table, match.by) >= 0).any():
        return _from_pairs(parse_table(data, headless, notify), table, by, notify)
    return match


def _is_spaced(data: bytes) -> bool:
    """NetworkX and igraph write edge lists with spaces between the ids."""
    return all(map(_SPACED.fullmatch, data[:4096].strip().splitlines()[:20]))


def _text(data: bytes, table: Table) -> str:
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16", errors="replace")
    return data.decode(table.options.encoding or "utf-8-sig", errors="replace")


def _from_gal(gal: Gal, table: Table, by: str | None) -> Match:
    if by is None and gal.id_column is not None:
        by = next((n for n in table.cells.columns if folded(n) == folded(gal.id_column)), None)
    match = match_ids(pl.Series([*gal.firsts, *gal.seconds, *gal.ids], dtype=pl.String), table, by)
    return Match(match.by, match.positions[: 2 * len(gal.firsts)])


def _from_pairs(pairs: Table, table: Table, by: str | None, notify: Notify) -> Match:
    match = match_ids(end_ids(pairs, end_columns(pairs)), table, by)
    strength = next((name for name in pairs.cells.columns if folded(name) in _STRENGTHS), None)
    if strength is None:
        return match
    zero = tables.as_text(pairs.cells[strength]).str.contains(r"^\s*0([.,]0*)?\s*$")
    kept = ~zero.fill_null(False).to_numpy()
    if not kept.all():
        notify(f"Ignored {counted(int((~kept).sum()), 'pair')} whose {quoted(strength)} is 0.")
    return Match(match.by, match.positions[np.tile(kept, 2)])
