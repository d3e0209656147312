import os
import random
import shlex
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit absent.csv -k 3", "absent.csv: cannot read it"),
        ("fit . -k 3", "it is a folder"),
        ("fit - -k 3", "standard input: the file is empty"),
        ("fit jobs.csv", "Missing option"),
        ("fit jobs.csv -k 0", "-k takes"),
        ("fit jobs.csv -k four", "-k takes"),
        ("fit jobs.csv -k 5..2", "-k takes"),
        ("fit jobs.csv -k 2..99999999", "-k takes"),
        ("fit jobs.csv -k 31", "30 rows are too few for -k 31"),
        ("fit jobs.csv -k 3 --size-min 11", "to 33 over"),
        ("fit jobs.csv -k 2..3 --size-max 5", "to 10 over"),
        ("fit jobs.csv -k 2 --size-max 1,000", "--size-max takes"),
        ("fit jobs.csv -k 3 --size-min 2.5", "--size-min takes"),
        ("fit jobs.csv -k 3 --size-min -1", "--size-min takes"),
        ("fit jobs.csv -k 3 --size-min 1,2", "2 entries for 3 clusters"),
        ("fit jobs.csv -k 3 --equal --size-min 2", "--equal sets both bounds"),
        ("fit jobs.csv -k 3 --paper --method iterated", "--paper means"),
        ("fit jobs.csv -k 3 --engine ref --time-limit 1", "--rounds instead of --time-limit"),
        ("fit jobs.csv -k 3 --time-limit nan", "--time-limit must be"),
        ("fit jobs.csv -k 2..3 --time-limit -7", "got -7"),
        ("fit jobs.csv -k 3 --seed -1", "--seed must be"),
        ("fit jobs.csv -k 3 --jobs 0", "--jobs must be"),
        ("fit jobs.csv -k 3 --rounds -1", "--rounds must be"),
        ("fit jobs.csv -k 3 --sample-size 0", "--sample-size takes"),
        ("fit jobs.csv -k 3 --alpha 1", "--alpha takes"),
        ("fit jobs.csv -k 3 --alpha 0,0", "--alpha must be"),
        ("fit jobs.csv -k 3 --weights cpu", "--weights takes"),
        ("fit jobs.csv -k 3 --weights cpu=-1", "--weights must be"),
        ("fit jobs.csv -k 3 --weights gpu=1", "no column 'gpu'"),
        ("fit jobs.csv -k 3 --scale big", "not one of"),
        ("fit jobs.csv -k 3 --metric precomputed", "a distance matrix is square"),
        ("fit jobs.csv -k 3 --columns queue", "row 2, column 'queue' holds"),
        ("fit jobs.csv -k 3 --columns ,", "list of columns is empty"),
        ("fit jobs.csv -k 2 --init queue", "raise -k"),
        ("fit jobs.csv -k 3 --separator ab", "--separator takes"),
        ("fit jobs.csv -k 3 --sheet 1", "not a workbook"),
        ("fit jobs.csv -k 3 --header-row 99999999999999999999", "past the last row"),
        ("fit jobs.csv -k 3 --header-row 1 --no-header", "either"),
        ("fit jobs.csv -k 3 -o out.pdf", "cannot write '.pdf'"),
        ("fit jobs.csv -k 3 -o ''", "folder"),
        ("fit jobs.csv -k 3 -o - --json", "both write to standard output"),
        ("fit jobs.csv -k 3 -o a.csv --model a.csv", "both write to a.csv"),
        ("fit jobs.csv -k 3 --output-format tsv", "needs -o"),
        ("fit jobs.csv --equal", "Missing option -k"),
        ("fit jobs.csv --group-size 0", "--group-size takes"),
        ("fit jobs.csv --group-size 5..3", "--group-size takes"),
        ("fit jobs.csv --group-size 31", "--group-size"),
        ("fit jobs.csv --group-size 3 --size-max 4", "--group-size sets both bounds"),
        ("fit jobs.csv --group-size 3 -k 4", "leave out -k"),
        ("fit jobs.csv --group-size 3..4 -k 2", "bounds come from --group-size 3..4"),
        ("fit jobs.csv -k 3 --demand-max 5", "need --demand"),
        ("fit jobs.csv -k 3 --demand load", "for --demand, there is no column 'load'"),
        ("fit jobs.csv -k 3 --demand queue", "row 2, column 'queue'"),
        ("fit jobs.csv -k 3 --demand cpu --demand-max 1,000", "--demand-max takes"),
        ("fit jobs.csv -k 3 --demand cpu --demand-min -1", "--demand-min takes"),
        ("fit jobs.csv -k 3 --demand cpu --demand-tolerance 5", "such as 5% or 0.05"),
        ("fit jobs.csv -k 3 --demand cpu --method tabu", "--demand"),
        ("fit jobs.csv -k 3 --outliers 1.5", "--outliers takes"),
        ("fit jobs.csv -k 3 --outliers 28", "--outliers"),
        ("fit jobs.csv -k 3 --together team", "for --together, there is no column 'team'"),
        ("fit jobs.csv -k 2 --pinned queue", "names 3 clusters"),
        ("fit jobs.csv -k 3 --pairs absent.csv", "absent.csv: cannot read it"),
        ("fit jobs.csv -k 3 --pairs-by id", "needs --pairs"),
        ("fit - -k 3 --pairs -", "cannot both be standard input"),
        ("fit jobs.csv -k 3 --order-by height", "--order-by takes size or a column"),
        ("fit jobs.csv -k 3 --coordinates cpu,memory --no-coordinates", "either"),
        ("fit jobs.csv -k 3 --coordinates id,cpu,memory", "--coordinates takes"),
        ("fit jobs.csv -k 3 --coordinates cpu,memory", "row "),
        ("fit jobs.csv -k 3 --outlines o.geojson", "--outlines needs polygons"),
        ("fit jobs.csv -k 3 -o o.geojson", "--coordinates"),
        ("classify MODEL jobs.csv --demand-max 5", "need --demand"),
        ("evaluate jobs.csv --labels nope", "no column 'nope'"),
        ("rules jobs.csv", "jobs.csv"),
        ("rules absent.model", "cannot read absent.model"),
        ("classify jobs.csv MODEL", "jobs.csv"),
        ("classify MODEL jobs.csv", "no column 'cpu_seconds'"),
        ("classify MODEL jobs.csv --columns cpu", "one column for each"),
        ("classify MODEL jobs.csv --columns id,cpu,memory --threshold 99", "--threshold must be"),
        ("classify MODEL jobs.csv -o MODEL", "would overwrite the input"),
        ("classify - -", "cannot both be standard input"),
    ],
)
def test_a_mistake_gets_a_message_and_writes_nothing(cohesive, model, command, message):
    run = cohesive(*(model if word == "MODEL" else word for word in shlex.split(command)))
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert os.listdir() == ["jobs.csv"]


@pytest.mark.parametrize(
    ("content", "command", "message"),
    [
        ("x,y\n\n1,2\n0,0\n3,1\n", "fit -k2 --metric cosine --scale none", "row 4 is all zero"),
        (",a,b,c\na,0,1,2\nb,1,0,3\nc,2,4,0\n", "fit -k2", "row 3, column 'c'"),
        ("x,g\n1.5,a\n2.5,\n", "evaluate --labels g", "row 3, column 'g' has no label"),
    ],
)
def test_places_are_given_as_a_spreadsheet_shows_them(cohesive, content, command, message):
    assert message in cohesive(*command.split(), "-", stdin=content.encode()).err


def test_a_collapse_is_told_with_the_flag_that_mends_it(cohesive):
    rng = random.Random(0)
    content = "".join(f"{rng.gauss()},{rng.gauss()},{rng.gauss()}\n" for _ in range(60))
    run = cohesive("fit", "-", "-k", 4, "--objective", "paper", stdin=content.encode())
    assert run.status == 0
    assert "use --objective pooled, or tighten --size-min" in run.err


def test_one_run_names_every_problem_and_the_command_that_settles_them(cohesive):
    rows = [f"{n % 7}.5,{'' if n == 3 else n * n % 11},{'2.5' * (n % 9 == 0)}\n" for n in range(30)]
    Path("my data.csv").write_text("width,height,odd rebate\n" + "".join(rows))
    run = cohesive("fit", "-k", 2, "--json", "--missing", "error", "--", "my data.csv")
    *problems, advice = run.err.splitlines()
    assert all(name in "".join(problems) for name in ("'height'", "'odd rebate'"))
    assert advice.startswith("try: cohesive fit")
    result = cohesive(*shlex.split(advice)[2:]).json
    assert [column["name"] for column in result["columns"]] == ["width", "height"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-k free --size-min 3 --centers c", "-k free cannot be combined with --centers"),
        ("-k 3 --alike --max-diameter 5", "--alike cannot be combined with --max-diameter"),
        ("-k 3 --max-radius 5", "give --centers"),
    ],
)
def test_conflicts_are_refused_before_the_file_is_read(cohesive, options, message):
    run = cohesive("fit", "absent.csv", *options.split())
    assert run.status == 2
    assert message in run.err


@pytest.mark.parametrize("bound", ["--size-max 1", "--size-min 3", "--demand load --demand-max 8"])
def test_with_fixed_centres_the_way_out_is_not_k(cohesive, bound):
    Path("stops.csv").write_text("x,y,load\n0,0,5\n1,0,5\n5,5,5\n6,5,5\n")
    Path("depots.csv").write_text("name,x,y\na,0,0\nb,5,5\n")
    run = cohesive(
        "fit", "stops.csv", "--centers", "depots.csv", "--columns", "x,y", *bound.split()
    )
    assert run.status != 0
    assert "or the number of centres" in run.err
