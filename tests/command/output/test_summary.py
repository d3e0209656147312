import random
from pathlib import Path


def write(path, header, rows):
    Path(path).write_text("\n".join(",".join(map(str, row)) for row in [header, *rows]))


def test_many_clusters_are_shown_as_distributions_and_extremes(cohesive):
    rows = [(s * 10 + n + 0.5, f"g{s}") for s in range(600) for n in range(3)]
    rows += [(75.5, "g7")] * 2 + [(999.5, "g99"), (7000.5, "alone")]
    write("t.csv", ["x", "g"], rows)
    lines = [
        line.split() for line in cohesive("evaluate", "t.csv", "--labels", "g").out.splitlines()
    ]
    assert len(lines) < 45
    assert ["rows", "1", "3", "3", "3", "5"] in lines
    assert ["smallest,", "tightest:", "alone"] in [line[:3] for line in lines]
    assert {("largest:", "g7"), ("loosest:", "g99")} <= {tuple(line[:2]) for line in lines}


def test_a_wide_table_fills_one_screen_and_json_has_it_all(cohesive):
    rng = random.Random(0)
    names = [f"gene_{n}" for n in range(300)]
    write("t.csv", names, [[f"{rng.random():.3f}" for _ in names] for _ in range(12)])
    fit = ("fit", "t.csv", "-k", 2, "--rounds", 0)
    run = cohesive(*fit, "--model", "m")
    lines = run.out.splitlines()
    assert len(lines) < 45
    assert max(map(len, lines)) <= 80
    assert "292 more" in run.out
    assert len(cohesive(*fit, "--json").json["columns"]) == 300
