"""The address of a server of street tiles, which a report's map asks only on request."""

import re
from dataclasses import dataclass

from cohesive_ref.errors import InputError

_ADDRESS = re.compile(r"(https?://([A-Za-z0-9.-]+)(?::\d{1,5})?)/[!-~]*")


@dataclass(frozen=True)
class Tiles:
    """`origin` is the one server that the page may load from."""

    url: str
    origin: str
    credit: str


_OSM = "https://tile.openstreetmap.org"
OPENSTREETMAP = Tiles(_OSM + "/{z}/{x}/{y}.png", _OSM, "© OpenStreetMap contributors")


def read_tiles(tiles: object, argument: str = "tiles") -> Tiles:
    """From "osm", or from an address with {z}, {x} and {y}, which a credit may follow."""
    if tiles == "osm":
        return OPENSTREETMAP
    url, _, credit = tiles.strip().partition(" ") if isinstance(tiles, str) else ("", "", "")
    address = _ADDRESS.fullmatch(url)
    if not address or set(re.findall(r"\{(.*?)\}", url)) != {"z", "x", "y"}:
        raise InputError(
            f"{argument} takes osm, or a tile server's address with {{z}}, {{x}} and {{y}} in its "
            f"path, such as https://tiles.example.org/{{z}}/{{x}}/{{y}}.png; got {tiles!r:.80}"
        )
    return Tiles(url, address[1], credit.strip() or f"Tiles from {address[2]}")
