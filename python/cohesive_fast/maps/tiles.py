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
    credit_url: str | None = None
    needs_referer: bool = False
    """The server's terms require a Referer, which only a page on a web server can send."""

    @property
    def advice(self) -> str | None:
        if not self.needs_referer:
            return None
        return (
            "OpenStreetMap's tile policy requires a Referer, which a report opened as a file "
            "cannot send. To see the streets, put the report on a web server, or run "
            "`python -m http.server --bind 127.0.0.1` in its folder and open it from there."
        )


_OSM = "https://tile.openstreetmap.org"
_OSM_HOST = re.compile(r"([abc]\.)?tile\.(openstreetmap|osm)\.org\.?", re.IGNORECASE)
OPENSTREETMAP = Tiles(
    _OSM + "/{z}/{x}/{y}.png",
    _OSM,
    "© OpenStreetMap contributors",
    "https://www.openstreetmap.org/copyright",
    needs_referer=True,
)
"""As https://operations.osmfoundation.org/policies/tiles/ asks: this host, credit and Referer."""


def read_tiles(tiles: object, argument: str = "tiles") -> Tiles:
    """From "osm", or from an address with {z}, {x} and {y}, which a credit may follow."""
    if tiles == "osm":
        return OPENSTREETMAP
    url, _, credit = tiles.strip().partition(" ") if isinstance(tiles, str) else ("", "", "")
    address = _ADDRESS.fullmatch(url)
    if not address or set(re.findall(r"\{([^{}]*)\}", url)) != {"z", "x", "y"}:
        raise InputError(
            f"{argument} takes osm, or a tile server's address with {{z}}, {{x}} and {{y}} in its "
            f"path, such as https://tiles.example.org/{{z}}/{{x}}/{{y}}.png; got {tiles!r:.80}"
        )
    if _OSM_HOST.fullmatch(address[2]):
        return OPENSTREETMAP
    return Tiles(url, address[1], credit.strip() or f"Tiles from {address[2]}")
