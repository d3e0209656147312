"""--quota, --alike, --strata and -k free."""

from pathlib import Path

import polars as pl
import pytest


@pytest.fixture
def people(examples):
    return examples / "people.csv"


def counts(result, column, value):
    return [cluster["classes"][column].get(value, 0) for cluster in result["clusters"]]


def test_mixed_teams_meet_their_quotas_and_are_described_as_alike(cohesive, people):
    flags = ["-k", 6, "--alike", "--quota", "Gender", "--quota-min", "role:lead=1", "--rounds", 2]
    result = cohesive("fit", people, *flags, "--json").json
    table = pl.read_csv(people).with_columns(team=pl.Series(result["labels"]))
    women = table.filter(gender="F")["team"].value_counts()["count"].to_list()
    assert women == counts(result, "gender", "F") == [3] * 6
    assert min(counts(result, "role", "lead")) == 1
    score = result["likeness"]["columns"][1]
    by_team = table.group_by("team").agg(m=pl.mean("test_score"), sd=pl.std("test_score"))
    assert score["means"] == pytest.approx(by_team.sort("team")["m"].to_list())
    assert score["sds"] == pytest.approx(by_team.sort("team")["sd"].to_list())
    assert result["likeness"]["variance_between"] < 5 / 47 / 5
    text = " ".join(cohesive("fit", people, *flags).out.split())
    for part in ("role per cluster: at least 1 lead", "F: 3, M: 5", "higher is better"):
        assert part in text
    assert "decided" not in text


def test_a_quota_for_one_class_overrides_that_for_all(cohesive, people):
    flags = ["--quota-max", "role:engineer=70%", "--quota-max", "role=2", "--rounds", 2]
    result = cohesive("fit", people, "--group-size", 8, *flags, "--json").json
    assert max(counts(result, "role", "designer")) == 2
    assert counts(result, "role", "engineer") == [5] * 6


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--group-size 4 --quota-min role:lead=1", "--quota-min"),
        ("-k 4 --quota-min role:boss=1", "'boss'"),
        ("-k 4 --quota-min role:lead", "gender:F=2"),
        ("-k 4 --quota-min role=1 --quota-min role=2", "twice"),
        ("-k 4 --quota-tolerance 10%", "needs --quota"),
        ("-k 4 --quota role --quota-tolerance 10", "such as 10%"),
        ("-k 4 --quota sex", "for --quota"),
        ("-k 4 --alike --outliers 2", "--alike"),
        ("-k 2..4 --alike", "--alike"),
        ("-k 2 --strata role", "--strata"),
        ("-k free", "--size-min"),
        ("-k free --equal", "-k free"),
    ],
)
def test_mistakes_are_refused_in_the_commands_words(cohesive, people, flags, words):
    run = cohesive("fit", people, *flags.split())
    assert run.status == 2
    assert words in " ".join(run.err.split())


def test_evaluate_tells_which_quota_and_stratum_is_broken(cohesive, people):
    flags = ["--quota-min", "role=1", "--quota", "gender", "--json"]
    result = cohesive("evaluate", people, "--labels", "gender", *flags).json
    assert [(check["kind"], check["met"]) for check in result["checks"]] == [
        ("quota", False),
        ("quota", True),
    ]
    run = cohesive("evaluate", people, "--labels", "gender", "--strata", "role", "--fail-on-broken")
    assert run.status == 3
    assert "within one stratum (0 of 2)" in run.out


def test_newcomers_are_placed_by_their_classes_and_strata(cohesive, people):
    flags = ["--alike", "--strata", "gender", "--quota", "role", "--rounds", 1, "--model", "m"]
    fitted = cohesive("fit", people, "-k", 4, *flags, "--json").json
    Path("late.csv").write_text("experience,test_score,gender\n1,50,M\n1,50,F\n1,50,M\n", "utf-8")
    placed = cohesive("classify", "m", "late.csv", "--json").json
    assert [fitted["clusters"][s]["stratum"] for s in placed["labels"]] == ["M", "F", "M"]
    assert len(set(placed["labels"])) == 3
    assert "lacks 'role'" in placed["notes"][-1]
    Path("late.csv").write_text("experience,test_score\n1,50\n", "utf-8")
    assert "no column 'gender'" in cohesive("classify", "m", "late.csv").err


def test_a_free_count_follows_the_groups_in_the_data(cohesive):
    result = cohesive("fit", "jobs.csv", "-k", "free", "--size-min", 6, "--json").json
    queues = pl.read_csv("jobs.csv")["queue"]
    assert len(set(zip(result["labels"], queues, strict=True))) == result["n_clusters"] == 4


@pytest.mark.long
@pytest.mark.parametrize(
    "flags", ["-k 3 --alike --quota-min role=2", "-k free --size-min 3 --strata gender"]
)
def test_the_twins_are_audited_on_a_sample(cohesive, people, flags):
    run = cohesive("audit", people, *flags.split(), "--sample-size", 20, "--rounds", 1, "--json")
    assert run.json["agree"]


@pytest.mark.long
def test_the_report_shows_how_alike_the_groups_are(cohesive, people):
    flags = ["-k", 4, "--alike", "--quota", "gender", "--report", "r.html"]
    assert cohesive("fit", people, *flags).status == 0
    page = Path("r.html").read_text("utf-8")
    assert 'img id="likeness"' in page
    assert 'img id="classes"' in page
    assert "what sets it apart" not in page


@pytest.mark.parametrize("flag", ["--quota", "--strata"])
def test_a_list_of_columns_is_the_flag_repeated(cohesive, people, flag):
    def labels(*flags):
        return cohesive("fit", people, "-k", 12, "--rounds", 2, "--json", *flags).json["labels"]

    assert labels(flag, "gender,role") == labels(flag, "gender", flag, "role")


def test_a_pupil_with_a_class_but_no_marks_gets_a_group(cohesive):
    rows = [f"pupil {n},{'FM'[n % 2]},{50 + n * 7 % 40},{40 + n * 11 % 50}" for n in range(23)]
    rows[5:5] = ["newcomer,M,,", "absent,,,"]
    Path("pupils.csv").write_text("\n".join(["name,gender,maths,reading", *rows]))
    run = cohesive("fit", "pupils.csv", "-k", 3, "--alike", "--quota", "gender", "--json")
    assert counts(run.json, "gender", "M") == counts(run.json, "gender", "F") == [4, 4, 4]
    assert "Left out 1 row with no value in any column that is used (row 8)" in run.err
