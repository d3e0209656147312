from dataclasses import asdict

import pytest

from cohesive_fast import CohesiveClustering


def test_rules(cohesive, model):
    rules = CohesiveClustering.load(model).rules()
    assert cohesive("rules", model, "--json").json["rules"] == [asdict(rule) for rule in rules]
    last = cohesive("rules", model).out.splitlines()[-1].replace(",", "").split()
    assert last[:2] == ["3", "io_mb"]
    expected = [rules[-1].low, rules[-1].typical, rules[-1].high]
    assert list(map(float, last[2:])) == pytest.approx(expected, rel=1e-3)


def test_some_clusters_can_be_picked(cohesive, model):
    picked = cohesive("rules", model, "--cluster", 3, "--cluster", 1, "--json").json["rules"]
    assert [rule["cluster"] for rule in picked] == [1, 1, 1, 3, 3, 3]
    assert "0 to 3" in cohesive("rules", model, "--cluster", 4).err


def test_bytes_are_written_in_multiples_and_other_units_are_named(cohesive, jobs):
    jobs.write_text("read_bytes,route\n" + "".join(f"{2**30},{n}km\n" for n in (1, 2, 3)))
    columns = ["--columns", "read_bytes,route"]
    assert cohesive("fit", jobs, "-k", 1, *columns, "--model", "m").status == 0
    text = " ".join(cohesive("rules", "m").out.split())
    assert "read_bytes 1 GiB 1 GiB 1 GiB" in text
    assert "route, in km 1 2 3" in text
    assert cohesive("rules", "m", "--json").json["rules"][0]["typical"] == 2**30
