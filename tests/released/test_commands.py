"""Scripts keep working: every released flag, exit status, output column and JSON key."""

import pytest

from released import commands, recorded
from released.comparing import differences, uncorrected

RELEASED = recorded("commands")
# Values that release 0.2.0 got wrong, or that a better search may change. Their keys stay.
CORRECTED = {
    commands.GROUPS: (".json.size_min", ".json.size_max"),
    commands.TERRITORIES: (".json",),
    **dict.fromkeys(commands.SHARINGS, (".json",)),
    # With no rounds, a start now moves as few rows as it can.
    **{line: (".json",) for line in RELEASED if "--init" in line and "--rounds 0" in line},
    # Release 0.3.0 lost a GeoPackage's primary key, which is now a skipped column.
    **{line: (".json.skipped",) for line in RELEASED if "cells.gpkg" in line},
}
# Where an automatic choice has changed: a word of the line, and the flags that give the old result.
OLD_CHOICES = {"--alike": "--metric euclidean"}


def marked(line):
    """Other subcommands read the third release's flags as `fit` does, so they can wait."""
    is_slow = line in commands.THIRD and line.startswith(("explain", "audit", "evaluate"))
    return pytest.param(line, marks=[pytest.mark.long] * is_slow)


@pytest.mark.parametrize("line", [marked(line) for line in RELEASED])
def test_a_command_line_does_what_it_did(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands.write_inputs()
    flags = [old for word, old in OLD_CHOICES.items() if word in line.split()]
    seen, errors = commands.outcome(" ".join([line, *flags]))
    assert uncorrected(differences(RELEASED[line], seen), CORRECTED.get(line, ())) == [], errors


@pytest.mark.parametrize(
    ("failure", "status"),
    [(MemoryError, 1), (KeyboardInterrupt, 130), (BrokenPipeError, 141)],
)
def test_a_failure_keeps_its_exit_status(failure, status, monkeypatch):
    def fail(*_):
        raise failure

    monkeypatch.setattr("cohesive_fast.model.Clusterer.load", fail)
    assert commands.outcome(f"rules {commands.MODEL}")[0]["status"] == status
