import errno
import os
import stat

import pytest

from cohesive_fast import atomic
from cohesive_fast.atomic import DestinationError, atomic_write, check_writable

posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX links, modes or pipes")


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


@posix_only
def test_a_link_and_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write(link, b"new")
    assert link.is_symlink()
    assert target.read_bytes() == b"new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


@posix_only
def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(tmp_path / "pipe", b"rows")
        assert reader.read() == b"rows"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("", "is a folder"),
        ("nowhere/out", "no folder"),
        pytest.param("x" * 300, "too long", marks=posix_only, id="long"),
    ],
)
def test_a_bad_destination_is_found_beforehand(tmp_path, name, message):
    with pytest.raises(DestinationError, match=message):
        check_writable(tmp_path / name)


def test_checking_creates_nothing(tmp_path):
    check_writable(tmp_path / "out")
    assert not list(tmp_path.iterdir())


def failing(function, error, times):
    """`function`, which raises `error` on its first calls."""
    errors = [error] * times

    def call(*arguments):
        if errors:
            raise errors.pop()
        return function(*arguments)

    return call


@posix_only
def test_a_redirected_descriptor_is_added_to_and_not_replaced(tmp_path):
    (tmp_path / "log").write_bytes(b"old ")
    with open(tmp_path / "log", "ab") as log:
        write(f"/dev/fd/{log.fileno()}", b"new")
    assert (tmp_path / "log").read_bytes() == b"old new"


def test_a_file_that_is_held_for_a_moment_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(atomic, "_PAUSES", (0, 0))
    monkeypatch.setattr(os, "replace", failing(os.replace, PermissionError(), 2))
    write(tmp_path / "out", b"new")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("out", b"new")]


def test_the_work_is_kept_if_the_file_stays_open(tmp_path, monkeypatch):
    (tmp_path / "out.csv").write_bytes(b"old")
    monkeypatch.setattr(atomic, "_PAUSES", (0, 0))
    monkeypatch.setattr(os, "replace", failing(os.replace, PermissionError(), 3))
    with pytest.raises(DestinationError, match="open in another program") as refusal:
        write(tmp_path / "out.csv", b"new")
    (spare,) = tmp_path.glob("out-*.csv")
    assert spare.name in str(refusal.value)
    assert ((tmp_path / "out.csv").read_bytes(), spare.read_bytes()) == (b"old", b"new")


def test_windows_tells_of_an_open_file_beforehand(tmp_path, monkeypatch):
    (tmp_path / "out.xlsx").write_bytes(b"old")
    monkeypatch.setattr(atomic, "_WINDOWS", True)
    check_writable(tmp_path / "out.xlsx")
    monkeypatch.setattr(os, "open", failing(os.open, PermissionError(), 1))
    with pytest.raises(DestinationError, match="open in another program"):
        check_writable(tmp_path / "out.xlsx")
    assert (tmp_path / "out.xlsx").read_bytes() == b"old"


@pytest.mark.parametrize("name", ["12:30.csv", "why?.csv", "out.", "out ", "aux.csv", "COM1.x.y"])
def test_names_that_windows_would_mangle(tmp_path, monkeypatch, name):
    monkeypatch.setattr(atomic, "_WINDOWS", True)
    check_writable(tmp_path / "console 1.5.csv")
    with pytest.raises(DestinationError, match="Windows allows no name"):
        check_writable(tmp_path / name)


def test_a_share_that_cannot_flush_is_written_but_a_failing_disk_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(os.fsync, OSError(errno.ENOTSUP, "no"), 1))
    write(tmp_path / "out", b"old")
    monkeypatch.setattr(os, "fsync", failing(os.fsync, OSError(errno.EIO, "I/O error"), 1))
    with pytest.raises(DestinationError, match="I/O error"):
        write(tmp_path / "out", b"new")
    assert (tmp_path / "out").read_bytes() == b"old"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def write_several(folder, error=None):
    with atomic.together():
        for name in ("a", "new", "b"):
            write(folder / name, b"new")
        atomic.remove(folder / "index")
        assert (folder / "a").read_bytes() == b"old"
        if error:
            raise error


@pytest.fixture
def old(tmp_path):
    for name in ("a", "b", "index"):
        (tmp_path / name).write_bytes(b"old")
    return contents(tmp_path)


def test_files_written_together_are_replaced_at_the_end_or_never(tmp_path, old):
    with pytest.raises(KeyboardInterrupt):
        write_several(tmp_path, KeyboardInterrupt())
    assert contents(tmp_path) == old
    write_several(tmp_path)
    assert contents(tmp_path) == dict.fromkeys(("a", "new", "b"), b"new")


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("error", [OSError(errno.EIO, "I/O error"), PermissionError()])
def test_a_rename_that_fails_undoes_the_earlier_ones(tmp_path, monkeypatch, old, has_links, error):
    def replace(source, target, real=os.replace):
        if target.name == "b" and source.read_bytes() == b"new":
            raise error
        real(source, target)

    monkeypatch.setattr(atomic, "_PAUSES", ())
    monkeypatch.setattr(os, "replace", replace)
    if not has_links:
        monkeypatch.setattr(os, "link", failing(os.link, OSError(errno.EPERM, "no"), 9))
    with pytest.raises(DestinationError, match=r"cannot write .*b: ") as refusal:
        write_several(tmp_path)
    spares = {name: data for name, data in contents(tmp_path).items() if name not in old}
    assert contents(tmp_path) == old | spares
    assert list(spares.values()) == [b"new"] * 3 * isinstance(error, PermissionError)
    assert all(name in str(refusal.value) for name in spares)
