import json
from pathlib import Path

FIT = ("fit", "jobs.csv", "-k", 3, "--order-by", "cpu", "--rounds", 5)


def empty(path, *cells):
    rows = [line.split(",") for line in path.read_text("utf-8").splitlines()]
    for row, column in cells:
        rows[row][column] = ""
    path.write_text("\n".join(map(",".join, rows)), "utf-8")


def test_a_few_gaps_cost_no_row_its_cluster(cohesive, jobs):
    labels = cohesive(*FIT, "--json").json["labels"]
    empty(jobs, (1, 2), (2, 3), (7, 1))
    result = cohesive(*FIT, "--categories", "queue", "--json", "-o", "out.csv").json
    assert result["labels"] == labels
    assert any(note.startswith("Kept 3 rows with 3 empty cells") for note in result["notes"])
    assert Path("out.csv").read_text("utf-8").splitlines()[1].split(",")[2] == ""
    assert "nan" not in cohesive(*FIT).out


def test_any_model_classifies_a_row_with_a_gap(cohesive):
    cohesive(*FIT, "--model", "m")
    new = b"cpu,memory\n,900\n10,\n50,100\n90,910\n10,500\n,99999\n"
    assert "--missing available" in cohesive("classify", "m", "-", stdin=new).err
    result = cohesive("classify", "m", "-", "--missing", "available", "--json", stdin=new).json
    assert result["labels"][:2] == [2, 0]
    assert [row["row"] for row in result["abnormal"]] == [7]
    assert cohesive("classify", "m", "-", "--json", stdin=b"cpu,memory\n,900\n").json["labels"] == [
        2
    ]


def test_the_twins_agree_on_a_table_with_gaps(cohesive, jobs):
    empty(jobs, (1, 2), (2, 3))
    assert cohesive("audit", "jobs.csv", "-k", 3, "--rounds", 1).status == 0


def test_a_row_without_its_place_is_on_no_map(cohesive):
    rows = [f"s{n},{50 + n % 2 + n / 100},{8 + n / 90},{n % 7}" for n in range(20)]
    content = "\n".join(["shop,lat,lon,sales", "lost,,,3", *rows]).encode()
    run = cohesive("fit", "-", "-k", 2, "--missing", "median", "-o", "o.geojson", stdin=content)
    assert "Left out 1 row with no place" in run.err
    lost = json.loads(Path("o.geojson").read_text("utf-8"))["features"][0]
    assert (lost["geometry"], lost["properties"]["cluster"]) == (None, None)
