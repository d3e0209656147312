"""Write a file completely or not at all."""

import errno
import os
import re
import secrets
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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


class DestinationError(InputError):
    """A file cannot be written where the user asked."""


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that replaces `path` only if the block ends without an error.

    A symbolic link is followed, and a replaced file keeps its permissions. A device or a pipe
    cannot be replaced, so it is written directly.
    """
    with _explained(path):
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
            _replace(draft, target)
        finally:
            with suppress(OSError):
                draft.unlink()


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


def _replace(draft: Path, target: Path) -> None:
    """Rename the draft. If the target stays in use, the work is kept under a name beside it."""
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        with suppress(PermissionError):
            os.replace(draft, target)
            return
    spare = target.with_stem(f"{target.stem}-{secrets.token_hex(3)}")
    os.replace(draft, spare)
    raise _refusal(
        target, f"it is open in another program, or protected; the result is in {spare} instead"
    )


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
