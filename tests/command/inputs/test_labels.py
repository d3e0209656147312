import pytest

TABLE = b"x,side,team\n1.5,l,NA\n2.5,l, red\n8.5,r,NA\n9.5,r,red \n9.7,r,\n1.7,l,\n"
EVALUATE = ("evaluate", "-", "--labels", "side", "--json")


@pytest.mark.parametrize(
    ("flags", "groups", "noted"), [((), [[2, 4], [3, 5]], True), (("--na", "NA"), [[3, 5]], False)]
)
def test_only_what_is_empty_binds_nothing(cohesive, flags, groups, noted):
    run = cohesive(*EVALUATE, "--together", "team", *flags, stdin=TABLE)
    assert [violation["rows"] for violation in run.json["violations"]] == groups
    assert ("pass --na 'NA'" in run.err) == noted


def test_a_column_in_which_nothing_repeats_gets_a_note(cohesive):
    run = cohesive(*EVALUATE, "--apart", "x", "--columns", "x", stdin=TABLE)
    assert "so --apart has no effect" in run.err


def test_a_pin_to_a_cluster_that_is_not_there_is_refused(cohesive):
    run = cohesive(*EVALUATE, "--pinned", "team", "--na", "NA", stdin=TABLE)
    assert "row 3, column 'team' pins its row to 'red'" in run.err
