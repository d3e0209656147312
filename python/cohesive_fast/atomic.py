"""Write a file, or several together, completely or not at all."""

import errno
import os
import re
import secrets
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from cohesive_ref.errors import InputError

_WINDOWS = os.name == "nt"
_NOT_ON_WINDOWS = re.compile(
    r'[<>:"|?*\x00-\x1f]|[ .]$|^(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|$)', re.IGNORECASE
)
_DESCRIPTOR = re.compile(r"/dev/(stdout|stderr|fd/[0-9]+)")
_PAUSES = (0.05, 0.1, 0.25, 0.5, 1.0)
"""Seconds between tries to rename: on Windows a virus scanner holds a new file for a moment."""

_Drafts = dict[Path, Path | None]
"""For each file, the finished draft that is to replace it, or None if it is to be removed."""
_PENDING: ContextVar[_Drafts] = ContextVar("pending")


class DestinationError(InputError):
    """A file cannot be written where the user asked."""


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that replaces `path` only if the block ends without an error.

    A symbolic link is followed, and a replaced file keeps its permissions. A device or a pipe
    cannot be replaced, so it is written directly.
    """
    with _explained(path), together():
        if _is_stream(path):
            with open(path, "ab") as stream:
                yield stream
            return
        target = _target(path)
        draft = _draft_beside(target)
        try:
            with open(draft, "xb") as file:
                with suppress(FileNotFoundError), _if_supported():
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                yield file
                file.flush()
                with _if_supported():
                    os.fsync(file.fileno())
            _discard(_PENDING.get().get(target))
            _PENDING.get()[target] = draft
        except BaseException:
            _discard(draft)
            raise


@contextmanager
def together() -> Iterator[None]:
    """Hold back the block's writes and removals until it ends, and then do all of them or none.

    A block within another belongs to the outer one.
    """
    if _PENDING.get(None) is not None:
        yield
        return
    drafts: _Drafts = {}
    token = _PENDING.set(drafts)
    try:
        yield
        _commit(drafts)
    finally:
        _PENDING.reset(token)
        for draft in drafts.values():
            _discard(draft)


def remove(path: Path) -> None:
    """Remove the file if there is one, as a part of any `together` that is under way."""
    if path.is_file():
        with together():
            _PENDING.get()[path] = None


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now the error that `atomic_write(path)` would raise after the work is done."""
    with _explained(path):
        if not _is_stream(path):
            target = _target(path)
            if _WINDOWS:
                _check_not_held(target)
            # Permission bits do not tell of read-only mounts or quotas; creating a file does.
            draft = _draft_beside(target)
            draft.touch(exist_ok=False)
            draft.unlink()


def _is_stream(path: str | os.PathLike[str]) -> bool:
    # Redirected to a file, /dev/stdout looks like one, yet macOS has no folder to put a draft in.
    if _DESCRIPTOR.fullmatch(os.fspath(path)):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _target(path: str | os.PathLike[str]) -> Path:
    """The file that `path` leads to, if it may be replaced."""
    target = Path(os.path.realpath(path))
    if os.path.isdir(target) or os.fspath(path).endswith(("/", os.sep)):
        raise _refusal(path, "it is a folder; give the name of a file")
    # Windows would write "12:30.csv" into a hidden stream of a file called "12".
    if _WINDOWS and (fault := _NOT_ON_WINDOWS.search(os.path.basename(path))):
        raise _refusal(path, f"Windows allows no name with {fault[0]!r} there; choose another")
    if not target.parent.is_dir():
        raise _refusal(path, f"there is no folder {target.parent}; create it first")
    with suppress(FileNotFoundError):
        target.stat()  # raises for a name that is too long
        # Renaming over a read-only file would succeed, against its owner's wish.
        if not os.access(target, os.W_OK):
            raise _refusal(path, "the file is read-only; choose another name")
    return target


def _check_not_held(target: Path) -> None:
    """Windows replaces no file that a program such as Excel has open."""
    try:
        os.close(os.open(target, os.O_WRONLY))
    except FileNotFoundError:
        pass
    except PermissionError:
        raise _refusal(
            target, "it is open in another program, or protected; close it, or choose another name"
        ) from None


def _commit(drafts: _Drafts) -> None:
    """Rename the drafts, and put the old files back if one of them fails."""
    backups: _Drafts = {}
    try:
        for target, draft in drafts.items():
            with _explained(target):
                try:
                    if len(drafts) > 1 or draft is None:
                        backups[target] = _draft_beside(target) if target.exists() else None
                        _back_up(target, backups[target], keep=draft is not None)
                    if draft is not None:
                        _rename(draft, target)
                except PermissionError:
                    raise _kept_beside(target, drafts) from None
    except BaseException:
        for target, backup in backups.items():
            with suppress(OSError):  # A backup that cannot be put back is at least not removed.
                if backup is None:
                    target.unlink()
                else:
                    os.replace(backup, target)
                    _discard(backup)  # Renaming one link of a file onto another leaves both.
        raise
    for backup in backups.values():
        _discard(backup)


def _back_up(target: Path, backup: Path | None, *, keep: bool) -> None:
    """A hard link keeps the file in place meanwhile, where the file system has such links."""
    if backup is None:
        return
    if keep and not _WINDOWS:
        with suppress(OSError):
            os.link(target, backup)
            return
    _rename(target, backup)


def _rename(source: Path, target: Path) -> None:
    for pause in _PAUSES:
        with suppress(PermissionError):
            os.replace(source, target)
            return
        time.sleep(pause)
    os.replace(source, target)


def _kept_beside(held: Path, drafts: _Drafts) -> DestinationError:
    """A file stays in use, so the work goes under names beside those that were asked for."""
    mark = secrets.token_hex(3)
    spares = []
    for target, draft in drafts.items():
        if draft is not None:
            spares.append(target.with_stem(f"{target.stem}-{mark}"))
            os.replace(draft if draft.exists() else target, spares[-1])
    where = ", ".join(map(str, spares))
    return _refusal(
        held, f"it is open in another program, or protected; the result is in {where} instead"
    )


def _discard(path: Path | None) -> None:
    if path is not None:
        with suppress(OSError):
            path.unlink()


@contextmanager
def _if_supported() -> Iterator[None]:
    """Memory sticks and network shares may know neither permissions nor flushing."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, errno.EPERM):
            raise


def _draft_beside(target: Path) -> Path:
    # A rename is atomic only within one file system.
    return target.with_name(f".cohesive-{secrets.token_hex(8)}.tmp")


@contextmanager
def _explained(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        reason = error.strerror or str(error)
        raise _refusal(path, f"{reason}; choose another place") from error


def _refusal(path: str | os.PathLike[str], reason: str) -> DestinationError:
    return DestinationError(f"cannot write {os.fspath(path)}: {reason}")
