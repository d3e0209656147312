"""KML's attributes, and a plain copy of the rest from which GDAL reads the geometry.

GDAL turns an empty number into 0, drops `Data` beside `SchemaData`, and merges names that it has
made plain. So the attributes are taken here, and the copy gives each placemark a number instead.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

import pyarrow as pa
import pyarrow.compute as pc

from cohesive_fast.tables.formats import limits
from cohesive_fast.tables.formats.decoding import to_utf8
from cohesive_fast.tables.table import Notify, TableError, quoted

NUMBER_FIELD = "placemark"

_SNIFFED_BYTES = 2**16
"""More than any driver looks at. In the copy they hold nothing but the root's tag."""
_LEFT_OUT = {"NetworkLink", "NetworkLinkControl", "styleUrl", "Style", "StyleMap", "ExtendedData"}
_TYPES = {
    **dict.fromkeys(("int", "uint", "short", "ushort"), pa.int64()),
    **dict.fromkeys(("float", "double"), pa.float64()),
    "bool": pa.bool_(),
}
_DECLARED = re.compile(rb"""<\?xml[^>]{0,100}?encoding=["']([\w-]{1,40})""")
_DEEPEST = 200
_NUMBER = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]++)?+"
_COMMA = r"\s*+,\s*+"
# Some programs part whole positions by commas too, or end each with one.
_POSITIONS = re.compile(
    rf"(?:\s*+{_NUMBER}{_COMMA}{_NUMBER}(?:{_COMMA}(?:{_NUMBER}|(?i:nan)),?+|,)?+)++\s*+"
)


@dataclass
class Attributes:
    """What the document's placemarks hold, in the order of their numbers."""

    rows: list[dict[str, str]] = field(default_factory=list)
    types: dict[str, str] = field(default_factory=dict)
    """Those that a schema declares, in its order."""
    has_links: bool = False

    def of(self, numbers: Sequence[int], *, is_all: bool) -> dict[str, pa.Array]:
        """Columns for these placemarks. If they are all, also the fields that none fills in."""
        rows = [self.rows[number] for number in numbers]
        used = dict.fromkeys(name for row in rows for name in row)
        names = dict.fromkeys(name for name in self.types if is_all or name in used) | used
        limits.check_shape(len(rows), len(names))
        return {
            name: _typed([row.get(name) for row in rows], self.types.get(name)) for name in names
        }


def _typed(cells: list[str | None], declared: str | None) -> pa.Array:
    """A column stays text, as it was written, unless every cell has the declared type."""
    text = pa.array(cells, pa.string())
    if declared in _TYPES:
        with suppress(pa.ArrowInvalid):
            return pc.if_else(pc.equal(text, ""), None, text).cast(_TYPES[declared])
    return text


def copy_kml(
    data: bytes, write: Callable[[str], object], encoding: str | None, notify: Notify
) -> Attributes:
    """Write the document without its attributes, its styles, and its links to other documents."""
    declared = _DECLARED.match(data)
    stated = declared[1].decode() if declared and b"utf" not in declared[1].lower() else None
    text, _ = to_utf8(data, encoding or stated, notify)
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    copier = _Copier(write)
    parser.StartElementHandler, parser.EndElementHandler = copier.start, copier.end
    parser.CharacterDataHandler = copier.text
    try:
        parser.Parse(memoryview(text)[text.find(b"<") :], True)
    except expat.ExpatError as error:
        raise TableError(f"the KML is damaged or cut short ({error}); export it again") from None
    return copier.found


class _Copier:
    def __init__(self, write: Callable[[str], object]) -> None:
        self.found = Attributes()
        self._write = write
        self._open: list[str] = []
        self._skipped_from: int | None = None
        """The depth of the element that is being left out."""
        self._row: dict[str, str] | None = None
        self._field = ""
        self._value: list[str] | None = None
        self._is_space = False
        self._coordinates: list[str] | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        self._open.append(name)
        if len(self._open) > _DEEPEST:
            raise TableError("the KML is nested too deeply; export it again")
        if name == "SimpleField" and "name" in attributes:
            kind = attributes.get("type", "").removeprefix("xsd:")
            # Two schemas may differ over a name.
            if self.found.types.setdefault(attributes["name"], kind) != kind:
                self.found.types[attributes["name"]] = "string"
        elif name in ("Data", "SimpleData"):
            self._field = attributes.get("name", "")
        elif self._is_own_field():
            self._field = name
        if self._holds_a_value():
            self._value = []
        if self._skipped_from is not None:
            return
        # A schema with a parent is KML 2.0's way to name a kind of placemark.
        if name in _LEFT_OUT or (name == "Schema" and "parent" not in attributes):
            self._skipped_from = len(self._open)
            self.found.has_links |= name == "NetworkLink"
        elif name == "coordinates":
            self._coordinates = []
        elif len(self._open) == 1:
            self._write(f'<{name} xmlns="http://www.opengis.net/kml/2.2">{" " * _SNIFFED_BYTES}')
        elif name != "Point":  # which is written with its coordinates, if it has any
            kept = (key for key in ("id", "name", "parent", "type") if key in attributes)
            self._write(f"<{name}{''.join(f' {k}={quoteattr(attributes[k])}' for k in kept)}>")
            self._row = {} if name == "Placemark" else self._row

    def text(self, text: str) -> None:
        if self._value is not None:
            self._value.append(text)
        elif self._coordinates is not None:
            self._coordinates.append(text)
        elif self._skipped_from is None:
            was_space, self._is_space = self._is_space, text.isspace()
            self._write(" " * (not was_space) if self._is_space else escape(text))

    def end(self, _: str) -> None:
        if self._value is not None and self._holds_a_value():
            if self._row is not None:
                self._keep(self._row, "".join(self._value).strip())
            self._value = None
        depth, name = len(self._open), self._open.pop()
        if self._skipped_from is not None:
            self._skipped_from = None if depth == self._skipped_from else self._skipped_from
            return
        if name == "coordinates":
            self._write_coordinates("".join(self._coordinates or ()).strip())
            self._coordinates = None
            return
        if name == "Placemark" and self._row is not None:
            number = f'<Data name="{NUMBER_FIELD}"><value>{len(self.found.rows)}</value></Data>'
            self._write(f"<ExtendedData>{number}</ExtendedData>")
            self.found.rows.append(self._row)
            self._row = None
            limits.check_shape(len(self.found.rows), 1)
        if name != "Point":
            self._write(f"</{name}>")

    def _is_own_field(self) -> bool:
        """ExtendedData may also hold elements of the author's own namespace."""
        *_, parent, name = "", *self._open[-2:]
        return parent == "ExtendedData" and name not in ("Data", "SchemaData")

    def _holds_a_value(self) -> bool:
        is_data = self._open[-1] == "SimpleData" or self._open[-2:] == ["Data", "value"]
        return is_data or self._is_own_field()

    def _write_coordinates(self, text: str) -> None:
        """GDAL would put at 0, 0 what is empty or no position, and cut a number at its comma."""
        if not text.strip(", "):
            return
        if not _POSITIONS.fullmatch(text):
            raise TableError(
                f"placemark {len(self.found.rows) + 1:,} has the coordinates {quoted(text)}; write "
                "each position as longitude,latitude, with decimal points"
            )
        element = f"<coordinates>{text}</coordinates>"
        self._write(f"<Point>{element}</Point>" if self._open[-1] == "Point" else element)

    def _keep(self, row: dict[str, str], value: str) -> None:
        """A second value under one name gets a column of its own."""
        name, number = self._field, 1
        while row.setdefault(name, value) != value:
            number += 1
            name = f"{self._field}_{number}"
            limits.check_shape(1, number)
