"""Write people.csv, pupils.csv and patients.csv: invented people, the same on every run."""

import argparse
import csv
import math
import random
from collections.abc import Iterator
from pathlib import Path

Record = tuple[str | float, ...]


def participants(rng: random.Random) -> Iterator[Record]:
    """People on a course. Some come from one company, and some have booked as a pair."""
    yield "name", "experience", "test_score", "company", "booking", "gender", "role"
    companies = dict(zip(rng.sample(range(48), 12), "AAAABBBBCCCC", strict=True))
    others = [person for person in range(48) if person not in companies]
    bookings = dict(zip(rng.sample(others, 6), "XXYYZZ", strict=True))
    other = random.Random(1)
    genders = other.sample(["F"] * 18 + ["M"] * 30, 48)
    roles = other.sample(["lead"] * 8 + ["designer"] * 10 + ["engineer"] * 30, 48)
    for person in range(48):
        experience = round(rng.triangular(0, 15, 2), 1)
        score = min(100, round(rng.gauss(45 + 2.5 * experience, 12)))
        company = f"company-{companies[person]}" if person in companies else ""
        booking = f"booking-{bookings[person]}" if person in bookings else ""
        name = f"person-{person + 1:02}"
        yield name, experience, score, company, booking, genders[person], roles[person]


def pupils(rng: random.Random) -> Iterator[Record]:
    """A year of 96. Friends are near each other on a ring, on which marks rise and fall."""
    yield "pupil", "gender", "support", "reading", "maths", "friend_1", "friend_2", "not_with"
    ring = rng.sample([f"pupil-{number:02}" for number in range(1, 97)], 96)
    rows: list[tuple[str | float, ...]] = []
    for place, name in enumerate(ring):
        near = [ring[(place + step) % 96] for step in (-4, -3, -2, -1, 1, 2, 3, 4)]
        first, second, third = rng.sample(near, 3)
        level = rng.gauss(62 + 10 * math.sin(place / 5), 9)
        marks = [min(100, round(rng.gauss(level, 7))) for _ in range(2)]
        gender = "FM"[(place // 8 % 2) ^ (rng.random() < 0.2)]
        support = "yes" if rng.random() < 0.15 else "no"
        friends = first, second if rng.random() < 0.85 else ""
        rows.append((name, gender, support, *marks, *friends, third if rng.random() < 0.08 else ""))
    yield from sorted(rows)


def patients(rng: random.Random) -> Iterator[Record]:
    yield "patient", "age", "weight", "diagnosis"
    for patient in range(1, 301):
        age = round(rng.triangular(18, 95, 60))
        weight = round(rng.lognormvariate(4.33 - abs(age - 55) / 400, 0.16), 1)
        diagnosis = rng.choice(["asthma", "diabetes", "fracture", "migraine"])
        yield f"patient-{patient:03}", age, weight, diagnosis


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    folder = parser.parse_args().folder
    files = {"people.csv": participants, "pupils.csv": pupils, "patients.csv": patients}
    for name, records in files.items():
        with (folder / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(records(random.Random(0)))


if __name__ == "__main__":
    main()
