"""Write wards.geojson: the wards of an invented island, the same on every run."""

import argparse
import json
import math
import random
from pathlib import Path
from typing import Any

Point = tuple[float, float]

# Open sea in the Atlantic, so that nobody takes the island for a real one.
CENTRE = (44.0, -24.0)
KM_PER_DEGREE = 111.195
SIDE = 1.3
"""Of a ward's hexagon, in kilometres, before its corners are moved."""
CORNERS = [(0, 2), (-1, 1), (-1, -1), (0, -2), (1, -1), (1, 1)]
# Each town: kilometres east and north of the centre, its radius, and the people in its middle ward.
TOWNS = [(-3, 7, 4.0, 2600), (-19, -4, 3.0, 1500), (17, -3, 3.5, 1800)]
# The seats of the parishes, and those of the districts that were drawn before the towns grew.
PARISHES: list[Point] = [(-22, 3), (-19, -7), (-11, 9), (-10, -2), (-8, -11), (-3, 7)]
PARISHES += [(-1, -1), (3, -12), (7, 9), (9, -1), (14, -10), (17, -3), (17, 8), (24, 2)]
DISTRICTS: dict[str, Point] = {
    "West": (-22, -3),
    "Hills": (-11, 8),
    "Harbour": (-3, 8),
    "South": (-2, -6),
    "Sound": (12, 6),
    "East": (19, -5),
}


def on_land(east: float, north: float) -> bool:
    """The main island has a long fjord from the north, and an islet lies off its east coast."""
    turn = math.atan2(north / 16, east / 27)
    coast = 1 + 0.1 * math.sin(3 * turn + 1) + 0.07 * math.sin(7 * turn)
    fjord = north > -7 and abs(east - 2 + 0.25 * north) < 1.5
    islet = math.hypot(east - 32, north - 11) < 2.6
    return islet or (math.hypot(east / 27, north / 16) < coast and not fjord)


def position(column: int, row: int) -> Point:
    return column * SIDE * math.sqrt(3) / 2, row * SIDE / 2


def corner(column: int, row: int) -> list[float]:
    """The longitude and latitude of a corner, which is moved alike for the wards that share it."""
    rng = random.Random(f"{column},{row}")
    east, north = (km + rng.uniform(-0.42, 0.42) * SIDE for km in position(column, row))
    lon = CENTRE[1] + east / KM_PER_DEGREE / math.cos(math.radians(CENTRE[0]))
    return [round(lon, 4), round(CENTRE[0] + north / KM_PER_DEGREE, 4)]


def attributes(east: float, north: float, rng: random.Random) -> dict[str, float]:
    """Towns are young. The west is richer than the east, and the south coast is for retiring."""
    urban = sum(
        people * math.exp(-((math.hypot(east - x, north - y) / radius) ** 2))
        for x, y, radius, people in TOWNS
    )
    return {
        "people": round((urban + 260) * rng.lognormvariate(0, 0.3)),
        "income": round(31 - 5 * math.tanh(east / 5) + urban / 300 + rng.gauss(0, 1.5), 1),
        "age": round(45 - urban / 200 + 9 * (north < -8) + rng.gauss(0, 1.5), 1),
    }


def nearest(seats: list[Point], ward: Point) -> int:
    """The nearest seat that is not across the fjord."""

    def way(seat: Point) -> float:
        sides = [east - 2 + 0.25 * north > 0 for east, north in (seat, ward)]
        return math.dist(seat, ward) + 100 * (sides[0] != sides[1] and ward[1] > -7)

    return seats.index(min(seats, key=way))


def wards() -> list[dict[str, Any]]:
    rng = random.Random(0)
    cells = [(2 * i + j % 2, 3 * j) for j in range(12, -13, -1) for i in range(-20, 21)]
    features = []
    for number, (column, row) in enumerate((c for c in cells if on_land(*position(*c))), 1):
        ring = [corner(column + right, row + up) for right, up in [*CORNERS, CORNERS[0]]]
        middle = position(column, row)
        properties = {
            "ward": f"W{number:03}",
            **attributes(*middle, rng),
            "parish": f"parish-{nearest(PARISHES, middle) + 1:02}",
            "district": list(DISTRICTS)[nearest(list(DISTRICTS.values()), middle)],
        }
        geometry = {"type": "Polygon", "coordinates": [ring]}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    return features


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    lines = ",\n".join(json.dumps(ward, separators=(",", ":")) for ward in wards())
    text = f'{{"type":"FeatureCollection","features":[\n{lines}\n]}}\n'
    (parser.parse_args().folder / "wards.geojson").write_text(text, "utf-8", newline="\n")


if __name__ == "__main__":
    main()
