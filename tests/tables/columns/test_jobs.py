import pytest

from cohesive_fast.tables import TableError

G = 2**30

STEPS = """JobID|JobName|State|Elapsed|TotalCPU|Timelimit|ReqMem|MaxRSS|AllocCPUS|NNodes|ExitCode
71|sim|COMPLETED|01:00:00|1-00:00:00|02:00:00|4000Mc||32|2|0:0
71.batch|batch|COMPLETED|01:00:02|00:01.500||4000Mc|1024K|16|1|0:0
71.0|solver|COMPLETED|00:59:00|23:59:58||4000Mc|1.50G|32|2|0:0
72_1|fit|FAILED|00:00:30|00:29.250|UNLIMITED|8Gn||4|2|1:0
72_1.batch|batch|FAILED|00:00:30|00:29.250||8Gn|512M|4|1|1:0
72_1.extern|extern|COMPLETED|00:00:31|00:00:00||8Gn|0|4|2|0:0
73_[1-9]|fit|CANCELLED by 5|00:00:00|00:00:00|1-00:00:00|16G||1K|1|0:0
"""


def test_a_job_and_its_steps_are_one_job(features):
    found = features(STEPS)
    assert found.frame.to_dict(as_series=False) == {
        "Elapsed": [3600, 30, 0],
        "TotalCPU": [86_400, 29.25, 0],
        "Timelimit": [7200, 86_400, 86_400],
        "ReqMem": [32 * 4000 * 2**20, 16 * G, 16 * G],
        "MaxRSS": [1.5 * G, G / 2, 0],
        "AllocCPUS": [32, 4, 1024],
        "NNodes": [2, 2, 1],
    }
    assert found.owners.tolist() == [0, 0, 0, 1, 1, 1, 2]


def test_no_limit_counts_as_the_highest_unless_told_otherwise(features, notes):
    features(STEPS)
    assert "'Timelimit' of 1 job as the highest limit" in notes[-1]
    assert features(STEPS, missing="drop").owners.tolist() == [0, 0, 0, -1, -1, -1, 1]


def test_steps_find_their_job_in_any_order_and_without_it(features):
    content = (
        "JobID|Elapsed|MaxRSS\n8.0|00:01:00|7K\n9.0|00:02:00|3K\n8|00:05:00|\n9.1|00:01:00|4K\n"
    )
    found = features(content)
    assert found.values.tolist() == [[120, 4], [300, 7]]
    assert found.owners.tolist() == [1, 0, 1, 0]


def test_a_requeued_job_keeps_the_steps_of_each_run(features):
    content = (
        "JobID|Elapsed|MaxRSS\n8|00:01:00|\n8.batch|00:01:00|7K\n8|00:05:00|\n8.batch|00:05:00|9K"
    )
    assert features(content).values.tolist() == [[60, 7], [300, 9]]


def test_fixed_width_with_ids_that_were_cut_short(features):
    rows = [
        ("JobID", "Timelimit", "Elapsed", "CPUTime", "ReqMem", "MaxVMSize"),
        ("-" * 12,) * 6,
        ("12345678_1", "01:00:00", "00:01:00", "00:04:00", "1Gc", ""),
        ("12345678_1.+", "", "00:01:00", "00:04:00", "1Gc", "10K"),
        ("12345678_10+", "01:00:00", "00:02:00", "00:02:00", "2Gc", ""),
        ("12345678_10+", "", "00:02:00", "00:02:00", "2Gc", "30K"),
        ("12345678_10+", "", "00:02:00", "00:02:00", "2Gc", "20K"),
        ("12345678_10+", "01:00:00", "00:03:00", "00:03:00", "2Gc", ""),
        ("12345678_10+", "", "00:03:00", "00:03:00", "2Gc", "5K"),
    ]
    found = features("".join("".join(f"{cell:>12} " for cell in row) + "\n" for row in rows))
    assert found.frame["ReqMem", "MaxVMSize"].rows() == [(4, 10), (2, 30), (2, 5)]
    assert found.owners.tolist() == [0, 0, 1, 1, 1, 2, 2]


def test_without_ids_the_steps_are_known_by_what_they_lack(features):
    content = (
        "Partition|Elapsed|MaxRSS|\ngpu|00:01:00||\n|00:01:00|7K|\ncpu|00:05:00||\n|00:05:00|9K|"
    )
    assert features(content).values.tolist() == [[60, 7], [300, 9]]


def test_processors_may_come_from_the_tres(features):
    content = "JobID|ReqMem|AllocTRES\n1|2Gc|billing=9,cpu=4,node=2\n2|2Gn|cpu=6,mem=6G,node=3\n"
    assert features(content).values.tolist() == [[8], [6]]


def test_fields_that_measure_nothing_are_skipped_for_true_reasons(features):
    content = (
        "JobIDRaw|UID|Start|Timelimit|MaxRSSTask|NCPUS\n"
        "5|1001|1700000000|Partition_Limit|0|2\n9|1002|Unknown|Partition_Limit|3|4\n"
    )
    found = features(content)
    assert found.names == ["NCPUS"]
    assert found.skipped["Timelimit"] == "no numbers, only 'Partition_Limit'"


def test_a_later_export_is_read_as_the_first(recalled):
    header = STEPS.partition("\n")[0]
    later = (
        f"{header}\n90|a|COMPLETED|00:10:00|05:00.000|Partition_Limit|1G||1|1|0:0\n"
        "90.batch|batch|COMPLETED|00:10:00|05:00.000|||2048K|1|1|0:0\n"
    )
    assert recalled(STEPS, later).values.tolist() == [[600, 300, 86_400, G, 2**21, 1, 1]]
    with pytest.raises(TableError, match="without -X"):
        recalled(STEPS, later.rpartition("90.batch")[0])


def test_other_tables_of_jobs_get_no_stand_ins(features):
    with pytest.raises(TableError, match="is empty"):
        features("user,state,elapsed\nann,done,12.5\nbob,done,\ncy,done,3\n")


@pytest.mark.parametrize("extra", ["Total|||03:00:00|||||36||", "|||s|s|s|MB|MB|||", "```"])
def test_rows_that_are_no_job_get_no_cluster(features, notes, extra):
    found = features(STEPS + extra)
    assert found.owners.tolist() == [0, 0, 0, 1, 1, 1, 2, -1]
    assert "Left out 1 row with no job, from row 9 on." in notes


def test_steps_are_found_under_headers_that_were_spelled_out(features):
    found = features("Job Id,Elapsed,Max Rss\n8,00:01:00,\n8.batch,00:01:00,7K\n")
    assert found.values.tolist() == [[60, 7]]


def fixed(rows):
    rows = [rows[0], ["-" * 12] * len(rows[0]), *rows[1:]]
    return "".join("".join(f"{cell:>12} " for cell in row) + "\n" for row in rows)


def test_a_step_with_a_time_limit_of_its_own_is_no_job(features):
    rows = [("JobID", "JobName", "Elapsed", "Timelimit", "MaxRSS")]
    for n in (1, 2):
        rows += [
            (f"12345678_10{n}", "sim", f"00:0{n}:00", "08:00:00", ""),
            ("12345678_10+", "batch", f"00:0{n}:00", "", "1K"),
            ("12345678_10+", "a.out", f"00:0{n}:00", "01:00:00", f"{n}0K"),
        ]
    found = features(fixed(rows))
    assert found.owners.tolist() == [0, 0, 0, 1, 1, 1]
    assert found.values.tolist() == [[60, 28_800, 10], [120, 28_800, 20]]


def test_a_cut_word_is_unknown_and_a_cut_time_keeps_its_minutes(features):
    rows = [
        ("JobID", "TotalCPU", "Timelimit"),
        ("1", "10-03:04:+", "Partition+"),
        ("2", "00:01:00", "UNLIM+"),
        ("3", "100-03:04+", "02:00:00"),
        ("4", "00:02:00", "01:00:00"),
    ]
    assert features(fixed(rows)).values.tolist() == [
        [875_040, 7200],
        [60, 7200],
        [8_651_040, 7200],
        [120, 3600],
    ]


def test_by_default_an_unknown_usage_stays_empty_but_no_limit_is_the_highest(features):
    content = "JobID|Timelimit|TotalCPU\n1|UNLIMITED|00:01:00\n2|02:00:00|\n3|01:00:00|00:03:00\n"
    found = features(content, missing="auto")
    assert str(found.values.tolist()) == "[[7200.0, 60.0], [7200.0, nan], [3600.0, 180.0]]"
