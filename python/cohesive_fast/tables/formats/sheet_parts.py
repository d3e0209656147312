"""What an xlsx archive tells of a sheet before calamine loads it.

calamine holds a sheet as a full rectangle, so one far-off cell could exhaust memory, and it does
not pass on how cells are formatted.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from cohesive_fast.tables.formats import limits
from cohesive_fast.tables.formats.sheet_cells import TimeFormat

FIRST_SHEET = "Clustered rows"
"""What the sheet of data is called in a workbook that we write with further sheets."""

# A cell with nothing but a style closes its own tag, or closes at once.
_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,3})([0-9]{1,9})["'][^<>/]*+>(?!</)"""
)
_BUILT_IN_TIMES: dict[str | None, TimeFormat] = {
    **dict.fromkeys(("18", "19", "20", "21", "32", "33", "46"), "hours"),
    **dict.fromkeys(("45", "47"), "minutes"),
}
_LITERALS = re.compile(r'"[^"]*"|\\[^:]|\[(?![hms]+\])[^][]*+\]|AM/PM|A/P', re.IGNORECASE)
_MINUTES = re.compile(r"m{1,2}\\?:ss([.,]0+)?(;@)?", re.IGNORECASE)
_BLOCK_BYTES = 2**22


class SheetParts:
    """The sheets of an xlsx file. Other workbooks have none, and pass every check."""

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        members = self._archive.infolist() if self._archive else []
        self._members = {member.filename.replace("\\", "/").lower(): member for member in members}
        # Shared strings and styles are unpacked whichever sheet is read.
        limits.check_bytes(
            sum(m.file_size for name, m in self._members.items() if "/worksheets/" not in name)
        )
        targets = {
            link.get("Id"): link.get("Target", "").lower()
            for link in self._elements("xl/_rels/workbook.xml.rels", "{*}Relationship")
        }
        self._parts = {
            sheet.get("name"): "xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/")
            for sheet in self._elements("xl/workbook.xml", "{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }

    def check_size(self, sheet: str) -> None:
        """Refuse a sheet by the cells that it has: its declared <dimension> is often wrong."""
        height = width = 0
        for block in self._blocks(sheet):
            if cells := _FILLED_CELL.findall(block):
                letters, rows = map(set, zip(*cells, strict=True))
                height = max(height, *map(int, rows))
                width = max(width, *map(_column_number, letters))
                limits.check_shape(height, width)

    def time_formats(self, sheet: str) -> dict[int, TimeFormat] | None:
        """For the columns, counted from 0, with a cell that shows a time and no date: which kind.

        None if this is no xlsx file, so that formats are unknown.
        """
        if self._parts.get(sheet) not in self._members:
            return None
        formats = _BUILT_IN_TIMES | {
            own.get("numFmtId"): _time_format(own.get("formatCode", ""))
            for own in self._elements("xl/styles.xml", "{*}numFmts/{*}numFmt")
        }
        styles = self._elements("xl/styles.xml", "{*}cellXfs/{*}xf")
        kinds = {n: formats.get(style.get("numFmtId"), "none") for n, style in enumerate(styles)}
        found: dict[int, TimeFormat] = {}
        if wanted := "|".join(str(n) for n, kind in kinds.items() if kind != "none"):
            cell = re.compile(rf'<(?:\w+:)?c(?=[^<>]*\ss="({wanted})")[^<>]*\sr="([A-Z]+)'.encode())
            cells = {pair for block in self._blocks(sheet) for pair in cell.findall(block)}
            for style, letters in cells:
                if found.get(column := _column_number(letters) - 1) != "minutes":
                    found[column] = kinds[int(style)]
        return found

    def _elements(self, part: str, path: str) -> list[ElementTree.Element]:
        if self._archive is None or part not in self._members:
            return []
        return ElementTree.fromstring(self._archive.read(self._members[part])).findall(path)

    def _blocks(self, sheet: str) -> Iterator[bytes]:
        """The sheet's XML, in pieces that overlap by more than a cell's tag."""
        member = self._members.get(self._parts.get(sheet, ""))
        if self._archive is None or member is None:
            return
        limits.check_bytes(member.file_size)
        with self._archive.open(member) as file:
            overlap = b""
            while block := file.read(_BLOCK_BYTES):
                # Ending after a tag's "<" would hide whether the cell before it is empty.
                yield (overlap + block).rstrip(b"<>")
                overlap = block[-256:]


def _time_format(code: str) -> TimeFormat:
    if _MINUTES.fullmatch(code):
        return "minutes"
    letters = set(_LITERALS.sub("", code).lower())
    return "hours" if letters & set("hs") and not letters & set("dy") else "none"


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**n for n, letter in enumerate(reversed(letters)))
