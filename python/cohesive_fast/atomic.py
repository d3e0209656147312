"""Write a file completely or not at all."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from cohesive_ref.errors import InputError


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
            with open(path, "wb") as stream:
                yield stream
            return
        target = _target(path)
        draft = _draft_beside(target)
        try:
            with open(draft, "xb") as file:
                with suppress(FileNotFoundError):
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now the error that `atomic_write(path)` would raise after the work is done."""
    with _explained(path):
        if not _is_stream(path):
            # Permission bits do not tell of read-only mounts or quotas; creating a file does.
            draft = _draft_beside(_target(path))
            draft.touch(exist_ok=False)
            draft.unlink()


def _is_stream(path: str | os.PathLike[str]) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _target(path: str | os.PathLike[str]) -> Path:
    """The file that `path` leads to, if it may be replaced."""
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise _refusal(path, "it is a folder; give the name of a file")
    if not target.parent.is_dir():
        raise _refusal(path, f"there is no folder {target.parent}; create it first")
    # Renaming over a read-only file would succeed, against its owner's wish.
    if target.exists() and not os.access(target, os.W_OK):
        raise _refusal(path, "the file is read-only; choose another name")
    return target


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
