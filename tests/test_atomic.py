import os
import stat

import pytest

from cohesive_fast.atomic import DestinationError, atomic_write, check_writable


def write(path, content, error=None):
    with atomic_write(path) as file:
        file.write(content)
        if error:
            raise error


@pytest.mark.parametrize(
    ("error", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), DestinationError)],
)
def test_a_failure_leaves_the_old_file_and_no_litter(tmp_path, error, raised):
    path = tmp_path / "out"
    path.write_bytes(b"old")
    with pytest.raises(raised):
        write(path, b"half", error)
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_and_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write(link, b"new")
    assert link.is_symlink()
    assert target.read_bytes() == b"new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(tmp_path / "pipe", b"rows")
        assert reader.read() == b"rows"


@pytest.mark.parametrize(
    ("name", "message"),
    [("", "is a folder"), ("nowhere/out", "no folder"), ("x" * 300, "too long")],
)
def test_a_bad_destination_is_found_beforehand(tmp_path, name, message):
    with pytest.raises(DestinationError, match=message):
        check_writable(tmp_path / name)


def test_checking_creates_nothing(tmp_path):
    check_writable(tmp_path / "out")
    assert not list(tmp_path.iterdir())
