"""The limits that Linux control groups put on this process: a container's, or a batch job's."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

SELF = Path("/proc/self")


def memory_limits() -> Iterator[int]:
    """In bytes."""
    for folder in _folders(SELF, "memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):  # versions 2 and 1
            yield from _numbers(folder / name)


def cpu_limits() -> Iterator[int]:
    """In cores, rounded up."""
    for folder in _folders(SELF, "cpu"):
        share = _numbers(folder / "cpu.max") or [
            *_numbers(folder / "cpu.cfs_quota_us"),
            *_numbers(folder / "cpu.cfs_period_us"),
        ]
        if len(share) == 2:
            quota, period = share
            yield -(-quota // period)


def _numbers(path: Path) -> list[int]:
    """Nothing if the file is absent, or says "max" or −1 for no limit."""
    with suppress(OSError, ValueError):
        return [number for number in map(int, path.read_bytes().split()) if number > 0]
    return []


@cache
def _folders(process: Path, controller: str) -> list[Path]:
    """The process's own group and each above it, since the limits of them all apply."""
    folders = []
    for line in _lines(process / "cgroup"):
        _, controllers, group = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        for root, mount in _mounts(process, controller if controllers else None):
            # A container may be shown only its own part of the tree, under another name.
            inside = PurePosixPath(group).is_relative_to(root) and "/.." not in group
            path = PurePosixPath(group).relative_to(root) if inside else PurePosixPath()
            folders += [Path(mount, level) for level in (path, *path.parents)]
    return folders


def _mounts(process: Path, controller: str | None) -> Iterator[tuple[str, str]]:
    """Which part of a controller's tree is mounted where. None is the one tree of version 2."""
    for line in _lines(process / "mountinfo"):
        place, _, system = line.partition(" - ")
        kind, options = system.split(" ")[0], system.split(" ")[-1].split(",")
        if (kind == "cgroup" and controller in options) if controller else kind == "cgroup2":
            root, mount = map(_unescaped, place.split(" ")[3:5])
            yield root, mount


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), field)


def _lines(path: Path) -> list[str]:
    with suppress(OSError):
        return path.read_text("utf-8", "surrogateescape").splitlines()
    return []
