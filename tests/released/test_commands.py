"""Scripts keep working: every released flag, exit status, output column and JSON key."""

import pytest

from released import commands, recorded
from released.comparing import differences

RELEASED = recorded("commands")


@pytest.mark.parametrize("line", RELEASED)
def test_a_command_line_does_what_it_did(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands.write_inputs()
    seen, errors = commands.outcome(line)
    assert differences(RELEASED[line], seen) == [], errors


@pytest.mark.parametrize(
    ("failure", "status"),
    [(MemoryError, 1), (KeyboardInterrupt, 130), (BrokenPipeError, 141)],
)
def test_a_failure_keeps_its_exit_status(failure, status, monkeypatch):
    def fail(*_):
        raise failure

    monkeypatch.setattr("cohesive_fast.CohesiveClustering.load", fail)
    assert commands.outcome(f"rules {commands.MODEL}")[0]["status"] == status
