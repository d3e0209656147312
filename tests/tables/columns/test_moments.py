import numpy as np
import pytest

from cohesive_fast.tables import TableError, column_times, find_job_time, select_features

NOON = 1_722_427_200  # 2024-07-31 12:00 UTC


@pytest.fixture
def log(read, notes):
    def log(header, *cells, measure="cpu"):
        rows = "".join(f"{cell};{n}.5\n" for n, cell in enumerate(cells))
        table = read(f"{header};{measure}\n{rows}", header_row=1)
        return table, select_features(table, notes.append, columns=[measure])

    return log


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-07-31T12:00:00", "2024-07-31 14:00:00.0+02:00", "2024/07/31 12:00Z"),
        *("31.07.2024 12:00", "7/31/2024 12:00 PM", "31 Jul 2024 12:00", "Jul 31, 2024, 12:00"),
        *("Wed Jul 31 12:00:00 2024", "Wed Jul 31 12:00:00 UTC 2024", "31 July 2024 12:00"),
        *("Wed, 31 Jul 2024 12:00:00 GMT", "31/Jul/2024:13:00:00 +0100", "2024-07-31 12:00 CEST"),
        *("31/07/24 12:00", str(NOON), f"job{NOON}", f"{NOON}_7"),
    ],
)
def test_times_as_people_write_them(log, cell):
    times = column_times(*log("when", cell, "Unknown", ""), "when")
    np.testing.assert_array_equal(times, [NOON, np.nan, np.nan])


@pytest.mark.parametrize(
    "cells",
    [
        ("2023-12", "2024-2", "2024-10"),
        ("2023-W52", "2024-W01", "2024-W10"),
        ("2023Q4", "2024-Q1", "2024 Q2"),
        ("20231231T235959", "20240101T000000Z", "20240101T000001"),
    ],
)
def test_months_weeks_and_quarters_keep_their_order(log, cells):
    assert (np.diff(column_times(*log("when", *cells), "when")) > 0).all()


def test_doubtful_and_damaged_dates_are_refused(log):
    with pytest.raises(TableError, match="day or the month first"):
        column_times(*log("when", "01/02/2024", "03/02/2024"), "when")
    with pytest.raises(TableError, match="row 3, column 'when' holds '2024-02-31'"):
        column_times(*log("when", "2024-02-01", "2024-02-31"), "when")
    assert np.diff(column_times(*log("when", "01.02.2024", "03.02.2024"), "when")) == 2 * 86_400


def test_a_job_log_is_ordered_by_submission_or_else_by_id(log):
    for header in ("Submit", "submit_s", "submitted_at", "start_time", "JobID", "job"):
        name, times = find_job_time(*log(header, 30, 10, 20))
        assert (name, times.tolist()) == (header, [30, 10, 20])
    assert find_job_time(*log("start_delay", 30, 10, 20)) is None
    assert find_job_time(*log("submitted", 1, 0, 1)) is None
    assert find_job_time(*log("submitted", 30, 10, 20, measure="grade")) is None
