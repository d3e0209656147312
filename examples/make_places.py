"""Write places.csv, shops.csv and reps.csv: an invented island, the same on every run."""

import argparse
import csv
import math
import random
from collections.abc import Iterator
from pathlib import Path

# Open sea in the Atlantic, so that nobody takes the island for a real one.
CENTRE = (46.0, -20.0)
KM_PER_DEGREE = 111.195

# Each town: kilometres east and north of the centre, its radius, and its addresses.
TOWNS = [(-34, 4, 3.0, 260), (27, 12, 2.6, 200), (2, -9, 2.2, 130), (-9, 13, 1.6, 70)]
FARMS = 1340
# Each rep's home. The last has just been hired, and has no shops yet.
HOMES = {
    "Ada": (-36, 3),
    "Bo": (-14, 10),
    "Cy": (-12, -10),
    "Di": (8, -6),
    "Ed": (30, 12),
    "Flo": (30, -6),
}

Record = tuple[str | float, ...]


def on_land(east: float, north: float) -> bool:
    turn = math.atan2(north / 22, east / 50)
    coast = 1 + 0.16 * math.sin(2 * turn + 0.5) + 0.14 * math.sin(5 * turn + 4.6)
    return math.hypot(east / 50, north / 22) < coast + 0.05 * math.sin(11 * turn)


def addresses(rng: random.Random) -> list[tuple[float, float, int]]:
    """Kilometres east and north, and parcels. Addresses in towns get more."""
    found: list[tuple[float, float, int]] = []
    for town_east, town_north, radius, count in [*TOWNS, (0, 0, 90.0, FARMS)]:
        wanted = len(found) + count
        while len(found) < wanted:
            east, north = rng.gauss(town_east, radius), rng.gauss(town_north, radius)
            if on_land(east, north):
                parcels = rng.lognormvariate(1.4 if radius < 10 else 0.8, 0.6)
                found.append((east, north, max(1, round(parcels))))
    rng.shuffle(found)
    return found


def degrees(east: float, north: float) -> tuple[str, str]:
    lat = CENTRE[0] + north / KM_PER_DEGREE
    lon = CENTRE[1] + east / KM_PER_DEGREE / math.cos(math.radians(lat))
    return f"{lat:.5f}", f"{lon:.5f}"


def places() -> Iterator[Record]:
    yield "place", "lat", "lon", "parcels"
    for number, (east, north, parcels) in enumerate(addresses(random.Random(0)), 1):
        yield f"stop-{number:04}", *degrees(east, north), parcels


def shops() -> Iterator[Record]:
    """Most belong to the rep who lives nearest, some to the next nearest, and a few are new."""
    yield "shop", "lat", "lon", "hours", "revenue", "rep"
    rng = random.Random(1)
    for number, (east, north, size) in enumerate(addresses(rng)[:300], 1):
        by_distance = sorted(list(HOMES)[:-1], key=lambda r: math.dist(HOMES[r], (east, north)))
        [rep] = rng.choices([*by_distance[:2], ""], [92, 4, 4])
        revenue = round(1000 * size * rng.lognormvariate(1, 0.5))
        yield f"shop-{number:03}", *degrees(east, north), 15 + 4 * size, revenue, rep


def reps() -> Iterator[Record]:
    yield "rep", "lat", "lon"
    for rep, home in HOMES.items():
        yield rep, *degrees(*home)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    folder = parser.parse_args().folder
    for records in (places, shops, reps):
        with (folder / f"{records.__name__}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(records())


if __name__ == "__main__":
    main()
