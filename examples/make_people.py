"""Write people.csv and patients.csv: invented people, the same on every run."""

import argparse
import csv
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
    for name, records in (("people.csv", participants), ("patients.csv", patients)):
        with (folder / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(records(random.Random(0)))


if __name__ == "__main__":
    main()
