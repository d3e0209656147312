"""The targets for preferences and replanning, through the whole command.

Every figure is worked out here from the file that the command writes, and so are its rules: a plan
that breaks one counts as a miss. Each run is timed beside the same command without preferences.
"""

import argparse
import csv
import math
import random
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from command_scale import COHESIVE, Cost, measure
from common import Figure, records, report

Row = dict[str, str]
EARTH_RADIUS_KM = 6371.0088
MOST_TIMES_SLOWER = 5
# Reps, budget, the most moves, and the proven optimum in km².
IOWA = [
    (8, "fewest", 2, 4899),
    (9, "fewest", 4, 6726),
    (7, "fewest", 45, 7055),
    (8, "10", 10, 4833),
    (9, "30", 30, 4424),
    (7, "55", 55, 6559),
]
# Districts, the most adults moved, counties split, and neighbours parted.
MAPS = {"ok_tracts": (5, 0.0035, 0, 166), "pa_tracts": (18, 0.018, 25, 631)}


class Command:
    """Runs `cohesive fit`, and keeps what each run cost."""

    def __init__(self, folder: Path, seed: int) -> None:
        self.folder, self._seed = folder, seed
        self._done: dict[tuple[str, ...], tuple[list[Row], Cost]] = {}

    def fit(self, file: Path, options: str, *paths: object) -> tuple[list[Row], Cost]:
        """The rows with their clusters. `paths` are the last options, which may hold spaces."""
        arguments = tuple(map(str, (file, *options.split(), *paths, "--seed", self._seed)))
        if arguments not in self._done:
            out = self.folder / "out.csv"
            cost = measure(*COHESIVE, "fit", *arguments, "-o", out)
            self._done[arguments] = records(out), cost
        return self._done[arguments]

    def both(
        self, what: str, file: Path, rules: str, preferences: str, *paths: object
    ) -> tuple[list[Row], list[Row], Figure]:
        """The plans with and without the preferences, and the ratio of their times."""
        plain, base = self.fit(file, rules, *paths)
        rows, cost = self.fit(file, f"{rules} {preferences}", *paths)
        what += f": time, {cost.seconds:.1f} s over {base.seconds:.1f} s"
        return rows, plain, Figure(what, cost.seconds / base.seconds, MOST_TIMES_SLOWER, "{:.1f}×")

    def write(self, name: str, rows: Sequence[Row]) -> Path:
        with (self.folder / name).open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        return self.folder / name


def cluster(row: Row) -> str:
    return row.get("cluster_name", row["cluster"])


def by_cluster(rows: Iterable[Row]) -> list[list[Row]]:
    members = defaultdict(list)
    for row in rows:
        members[cluster(row)].append(row)
    return list(members.values())


def total(rows: Iterable[Row], column: str) -> float:
    return math.fsum(float(row[column]) for row in rows)


def moved(rows: Iterable[Row], earlier: str) -> list[Row]:
    return [row for row in rows if row[earlier] not in ("", cluster(row))]


def is_balanced(rows: Sequence[Row], column: str, k: int, tolerance: float) -> bool:
    loads = [total(members, column) * k / total(rows, column) for members in by_cluster(rows)]
    return len(loads) == k and all(abs(load - 1) <= tolerance + 1e-12 for load in loads)


def sizes(rows: Iterable[Row]) -> list[int]:
    return sorted(map(len, by_cluster(rows)))


def if_valid(valid: bool, value: float) -> float:
    return value if valid else math.nan


def small_cases(command: Command, data: Path) -> Iterator[Figure]:
    def fit(name: str, options: str, *paths: object) -> list[Row]:
        return command.fit(data / "preferences" / name, options, *paths)[0]

    rows = fit("valid-plan.csv", "--init plan --demand parcels --max-moved fewest")
    yield Figure("valid-plan: moves", len(moved(rows, "plan")), 0)
    for name, k, most in (("add-rep", 5, 0), ("add-rep", 6, 50), ("close-rep", 4, 0)):
        rows = fit(f"{name}.csv", f"--init rep -k {k} --equal --max-moved fewest")
        moves = if_valid(sizes(rows) == [300 // k] * k, len(moved(rows, "rep")))
        yield Figure(f"{name}, k = {k}: moves", moves, most)

    rows = fit("choices.csv", "--choices robots,solar,bridges,water,drones --size-max 7")
    ranks = sum(int(row[cluster(row)]) for row in rows)
    yield Figure("choices: sum of ranks", if_valid(max(sizes(rows)) <= 7, ranks), 41)

    schools, trips, edges = (data / "preferences" / f"{n}.csv" for n in ("schools", "od", "edges"))
    rows = fit("pupils.csv", "--size-max seats", "--centers", schools, "--distances", trips)
    minutes = {
        (t["origin_id"], t["destination_id"]): float(t["total_cost"]) for t in records(trips)
    }
    filled = Counter(map(cluster, rows))
    fits = all(filled[school["school"]] <= int(school["seats"]) for school in records(schools))
    travel = round(math.fsum(minutes[row["pupil"], cluster(row)] for row in rows), 6)
    yield Figure("pupils: sum of travel times", if_valid(fits, travel), 470.3)

    rows = fit("nodes.csv", "-k 3 --equal", "--pairs", edges)
    part = {row["id"]: cluster(row) for row in rows}
    cut = total((e for e in records(edges) if part[e["source"]] != part[e["target"]]), "weight")
    yield Figure("nodes: weight between parts", if_valid(sizes(rows) == [10] * 3, cut), 24)

    rows = fit("names-only.csv", "-k 4 --equal --apart week1")
    again = len(rows) - len({(cluster(row), row["week1"]) for row in rows})
    yield Figure("names-only: rows that meet again", if_valid(sizes(rows) == [3] * 4, again), 0)

    rows = fit("not-with.csv", "-k 2 --equal --not-with not_with")
    yield Figure("not-with: pairs together", len(in_company(rows, "pupil", ["not_with"])), 0)


def in_company(rows: Sequence[Row], key: str, columns: Sequence[str]) -> list[Row]:
    """The rows that share a cluster with a row that they name."""
    where = {row[key]: cluster(row) for row in rows}
    return [row for row in rows if any(where.get(row[name]) == cluster(row) for name in columns)]


def squared_chord(first: Row, second: Row) -> float:
    def vector(row: Row) -> tuple[float, float, float]:
        lat, lon = math.radians(float(row["lat"])), math.radians(float(row["lon"]))
        return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)

    return (EARTH_RADIUS_KM * math.dist(vector(first), vector(second))) ** 2


def realigned(
    command: Command, what: str, towns: Path, reps: Path, budget: str
) -> tuple[float, float, Figure]:
    """The moves, the mean squared chord from an hour's town to its rep's home, and the time."""
    rules, preferences = "--demand hours --demand-tolerance 5%", f"--init rep --max-moved {budget}"
    rows, _, timing = command.both(what, towns, rules, preferences, "--centers", reps)
    homes = {rep["rep"]: rep for rep in records(reps)}
    chords = math.fsum(float(r["hours"]) * squared_chord(r, homes[cluster(r)]) for r in rows)
    valid = is_balanced(rows, "hours", len(homes), 0.05)
    return if_valid(valid, len(moved(rows, "rep"))), chords / total(rows, "hours"), timing


def iowa(command: Command, data: Path) -> Iterator[Figure]:
    for k, budget, most, optimum in IOWA:
        what = f"Iowa, {k} reps, --max-moved {budget}"
        towns, reps = data / "preferences" / "iowa.csv", data / "preferences" / f"iowa-reps{k}.csv"
        moves, chord, timing = realigned(command, what, towns, reps, budget)
        yield Figure(f"{what}: moves", moves, most)
        yield Figure(f"{what}: km² (optimum {optimum:,})", chord, 1.01 * optimum, "{:,.0f}")
        yield timing


def fewest_moves(towns: Sequence[Row], reps: Sequence[str]) -> int:
    """By SciPy's `milp`, with every rep's hours within 5% of the mean."""
    import numpy as np
    from scipy import sparse
    from scipy.optimize import LinearConstraint, milp

    hours, k = np.array([float(town["hours"]) for town in towns]), len(reps)
    mean = hours.sum() / k
    one_each = LinearConstraint(sparse.kron(sparse.eye(len(towns)), np.ones((1, k))), 1, 1)
    loads = LinearConstraint(sparse.kron(hours[None], sparse.eye(k)), 0.95 * mean, 1.05 * mean)
    moves = [float(town["rep"] != rep) for town in towns for rep in reps]
    solved = milp(moves, constraints=[one_each, loads], integrality=1, bounds=(0, 1))
    assert solved.success
    return round(float(solved.fun))


def other_plans(command: Command, data: Path) -> Iterator[Figure]:
    """Iowa from plans that no search would draw."""
    reps = data / "preferences" / "iowa-reps8.csv"
    towns = sorted(records(data / "preferences" / "iowa.csv"), key=lambda town: float(town["lon"]))
    homes, rng = sorted(records(reps), key=lambda rep: float(rep["lon"])), random.Random(0)
    names = [rep["rep"] for rep in homes]
    plans = {
        "strips": [names[n * len(names) // len(towns)] for n in range(len(towns))],
        "random labels": [rng.choice(names) for _ in towns],
        "the nearest home": [min(homes, key=lambda h: squared_chord(t, h))["rep"] for t in towns],
    }
    for n, (name, plan) in enumerate(plans.items()):
        rows = [town | {"rep": rep} for town, rep in zip(towns, plan, strict=True)]
        what, file = f"Iowa from {name}", command.write(f"plan{n}.csv", rows)
        moves, _, timing = realigned(command, what, file, reps, "fewest")
        yield Figure(f"{what}: moves, against milp", moves, fewest_moves(rows, names))
        yield timing


def count_pieces(rows: Sequence[Row], edges: Sequence[Row], key: Callable[[Row], Hashable]) -> int:
    from scipy.sparse import coo_array, csgraph

    position = {row["id"]: n for n, row in enumerate(rows)}
    pairs = [(position[edge["first"]], position[edge["second"]]) for edge in edges]
    within = [(a, b) for a, b in pairs if key(rows[a]) == key(rows[b])]
    graph = coo_array(([1] * len(within), tuple(zip(*within, strict=True))), (len(rows),) * 2)
    return int(csgraph.connected_components(graph, directed=False)[0])


def inertia(rows: Iterable[Row]) -> float:
    def about_mean(members: list[Row], axis: str) -> float:
        values, people = ([float(row[name]) for row in members] for name in (axis, "population"))
        mean = statistics.fmean(values, people)
        return math.fsum(w * (value - mean) ** 2 for value, w in zip(values, people, strict=True))

    return math.fsum(about_mean(members, axis) for members in by_cluster(rows) for axis in "xy")


def one_map(command: Command, data: Path, name: str) -> Iterator[Figure]:
    (k, most_moved, most_split, most_parted), folder = MAPS[name], data / "districts" / name
    published = {row["id"]: row["district"] for row in records(folder / "published.csv")}
    units = [
        unit | {"district": published[unit["id"]], "county": unit["geoid"][:-6]}
        for unit in records(folder / "units.csv")
    ]
    file, edges = command.write(f"{name}.csv", units), records(folder / "edges.csv")

    def run(what: str, demand: str, preferences: str) -> tuple[list[Row], list[Row], bool, Figure]:
        rules = f"-k {k} --columns x,y --id id --demand {demand} --demand-tolerance 0.5%"
        neighbors = "--neighbors", folder / "edges.csv"
        rows, plain, timing = command.both(what, file, rules, preferences, *neighbors)
        valid = is_balanced(rows, demand, k, 0.005) and count_pieces(rows, edges, cluster) == k
        return rows, plain, valid, timing

    what = f"{name}, rebalanced"
    rows, _, valid, timing = run(what, "adults", "--init district --moved-by adults")
    share = total(moved(rows, "district"), "adults") / total(rows, "adults")
    yield Figure(f"{what}: adults moved", if_valid(valid, share), most_moved, "{:.3%}")
    yield timing

    what = f"{name}, whole counties"
    rows, plain, valid, timing = run(what, "population", "--keep-whole county --max-loss 20%")
    parts = {(row["county"], cluster(row)) for row in rows}
    splits = len(parts) - len({county for county, _ in parts})
    yield Figure(f"{what}: splits", if_valid(valid, splits), most_split)
    yield Figure(f"{what}: loss", inertia(rows) / inertia(plain) - 1, 0.2, "{:.2%}")
    yield timing

    what = f"{name}, short borders"
    rows, plain, valid, timing = run(what, "population", "--short-borders --max-loss 1%")
    district = {row["id"]: cluster(row) for row in rows}
    parted = sum(district[edge["first"]] != district[edge["second"]] for edge in edges)
    yield Figure(f"{what}: neighbours parted", if_valid(valid, parted), most_parted)
    yield Figure(f"{what}: loss", inertia(rows) / inertia(plain) - 1, 0.01, "{:.2%}")
    yield timing


def districts(command: Command, data: Path) -> Iterator[Figure]:
    for name in MAPS:
        yield from one_map(command, data, name)


def roster(command: Command, data: Path) -> Iterator[Figure]:
    friends, grades = ["Friend 1", "Friend 2", "Friend 3"], ["Grade 1", "Grade 2"]
    rows, _, timing = command.both(
        "roster",
        data / "preferences" / "roster.csv",
        "-k 5 --alike --quota Gender,Support --not-with not_with --columns grade_1,grade_2",
        "--wishes friend_1,friend_2,friend_3",
    )
    classes = by_cluster(rows)
    # A class's count of each value is its share, rounded one way or the other.
    excesses = [
        sum(row[column] == value for row in members) - count * len(members) / len(rows)
        for column in ("Gender", "Support")
        for value, count in Counter(row[column] for row in rows).items()
        for members in classes
    ]
    is_even = max(sizes(rows)) - min(sizes(rows)) <= 1 and max(map(abs, excesses)) < 1
    valid = is_even and len(classes) == 5 and not in_company(rows, "Pupil", ["Not with"])
    alone = len(rows) - len(in_company(rows, "Pupil", friends))
    yield Figure("roster: pupils without a friend", if_valid(valid, alone), 0)
    gaps = [
        abs(total(members, grade) / len(members) - total(rows, grade) / len(rows))
        for members in classes
        for grade in grades
    ]
    yield Figure("roster: a mean grade from the whole's", max(gaps), 0.3, "{:.3f}")
    yield timing


def memory(command: Command, data: Path) -> Iterator[Figure]:
    """200,000 random places, whose earlier plan is a grid of 2,000 squares."""
    rng, file = random.Random(0), command.folder / "places.csv"
    with file.open("w", encoding="utf-8") as places:
        places.write("x,y,hours,square\n")
        for square in (n % 2000 for n in range(200_000)):
            x, y = (1000 * (corner + rng.random()) for corner in divmod(square, 40))
            places.write(f"{x:.1f},{y:.1f},{rng.randint(1, 9)},{square}\n")
    out = command.folder / "out.csv"
    fit = (*COHESIVE, "fit", file, "-k", 2000, "--demand", "hours", "--columns", "x,y", "-o", out)
    plain, replan = measure(*fit), measure(*fit, "--init", "square", "--max-moved", "fewest")
    rows = records(out)
    ratio = if_valid(is_balanced(rows, "hours", 2000, 0.05), replan.megabytes / plain.megabytes)
    what = "200,000 places in 2,000 territories"
    yield Figure(f"{what}: moves", len(moved(rows, "square")), None, "{:,.0f}")
    megabytes = f"{replan.megabytes:,.0f} MB over {plain.megabytes:,.0f} MB"
    yield Figure(f"{what}: memory, {megabytes}", ratio, 2, "{:.2f}×")
    seconds = f"{replan.seconds:.1f} s over {plain.seconds:.1f} s"
    yield Figure(f"{what}: time, {seconds}", replan.seconds / plain.seconds, None, "{:.1f}×")


def main() -> int:
    # Memory comes first, because a child's peak counts that of its parent.
    parts = {f.__name__: f for f in (memory, small_cases, iowa, other_plans, roster, districts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds preferences/ and districts/")
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        command = Command(Path(folder), arguments.seed)
        chosen = (part for name, part in parts.items() if name in arguments.only)
        return report(figure for part in chosen for figure in part(command, arguments.data))


if __name__ == "__main__":
    raise SystemExit(main())
