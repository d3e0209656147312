"""Threads and the memory guard keep to what a container, a batch job or Windows allows."""

import ctypes
import os
import struct
import sys
from types import SimpleNamespace

import pytest

import cohesive_fast
import cohesive_ref
from cohesive_fast.running import thread_count
from cohesive_ref.statement.machine import cgroups
from cohesive_ref.statement.memory import memory_limit

MB = 10**6
V1_UNLIMITED = 9223372036854771712
posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no control groups")


@pytest.fixture
def confine(tmp_path, monkeypatch):
    """Lays out /proc/self and the control groups' files as the kernel does."""

    def lay_out(groups, mounts, files):
        top = tmp_path / "sys fs"
        escaped = str(top).replace(" ", r"\040")
        lines = ["22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw"] + [
            f"35 24 0:30 {root} {escaped}/{folder} rw,nosuid shared:9 - {system}"
            for root, folder, system in mounts
        ]
        (tmp_path / "mountinfo").write_text("\n".join(lines) + "\n", "utf-8")
        (tmp_path / "cgroup").write_text(groups + "\n", "utf-8")
        for name, value in files.items():
            (top / name).parent.mkdir(parents=True, exist_ok=True)
            (top / name).write_text(f"{value}\n", "utf-8")
        monkeypatch.setattr(cgroups, "SELF", tmp_path)

    return lay_out


V2 = [("/", "all", "cgroup2 cgroup2 rw,nsdelegate")]
MEMORY = {
    "container": ("0::/", V2, {"all/memory.max": 50 * MB}),
    "own group": (
        "0::/user.slice/run:1.scope",
        V2,
        {"all/user.slice/run:1.scope/memory.max": 50 * MB, "all/other/memory.max": MB},
    ),
    "group above": (
        "0::/slurm/job_7/step_0",
        V2,
        {
            "all/slurm/memory.max": 90 * MB,
            "all/slurm/job_7/memory.max": 50 * MB,
            "all/slurm/job_7/step_0/memory.max": "max",
        },
    ),
    "version 1": (
        "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7\n0::/",
        [("/", "memory", "cgroup cgroup rw,memory"), *V2],
        {
            "memory/memory.limit_in_bytes": V1_UNLIMITED,
            "memory/slurm/job_7/memory.limit_in_bytes": 50 * MB,
            "memory/other/memory.limit_in_bytes": MB,
        },
    ),
    "part of the tree": (
        "4:memory:/docker/f00/inner",
        [("/docker/f00", "memory", "cgroup cgroup rw,memory")],
        {"memory/memory.limit_in_bytes": 90 * MB, "memory/inner/memory.limit_in_bytes": 50 * MB},
    ),
    "outside the namespace": ("0::/../other", V2, {"all/memory.max": 50 * MB}),
}


@posix
@pytest.mark.parametrize("layout", MEMORY)
def test_the_tightest_memory_limit_over_the_process_holds(layout, confine):
    confine(*MEMORY[layout])
    assert memory_limit() == 50 * MB


@posix
@pytest.mark.parametrize("twin", [cohesive_ref, cohesive_fast], ids=["ref", "fast"])
def test_a_search_beyond_a_nested_limit_is_refused(twin, confine):
    confine(*MEMORY["group above"])
    problem = twin.Problem([[t] for t in range(2000)], 1000)
    with pytest.raises(twin.TooLargeError, match=r"50 MB is the limit"):
        twin.tabu_search(problem)


@posix
def test_without_control_groups_the_limit_is_the_machines(tmp_path, monkeypatch):
    monkeypatch.setattr(cgroups, "SELF", tmp_path)
    assert 100 * MB < memory_limit() <= os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


@posix
@pytest.mark.parametrize(
    ("groups", "mounts", "files", "cores"),
    [
        ("0::/a/b", V2, {"all/a/cpu.max": "250000 100000", "all/a/b/cpu.max": "max 100000"}, 3),
        ("0::/a", V2, {"all/a/cpu.max": "5000 100000"}, 1),
        ("0::/a", V2, {"all/a/cpu.max": "max 100000"}, 64),
        (
            "3:cpuset:/b\n2:cpu,cpuacct:/a",
            [("/", "cpu", "cgroup cgroup rw,cpu,cpuacct")],
            {
                "cpu/cpu.cfs_quota_us": -1,
                "cpu/cpu.cfs_period_us": 100000,
                "cpu/a/cpu.cfs_quota_us": 200000,
                "cpu/a/cpu.cfs_period_us": 50000,
            },
            4,
        ),
    ],
    ids=["group above", "part of a core", "no quota", "version 1"],
)
def test_threads_keep_to_a_cpu_quota(groups, mounts, files, cores, confine, monkeypatch):
    confine(groups, mounts, files)
    monkeypatch.setattr("joblib.cpu_count", lambda: 64)
    counts = [thread_count(n_jobs) for n_jobs in (None, -1, -2, 3, 1000)]
    assert counts == [cores, cores, max(1, cores - 1), 3, 4 * cores]


def test_threads_keep_to_the_setting_that_joblib_reads(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    assert [thread_count(n_jobs) for n_jobs in (None, -1, 2)] == [1, 1, 2]
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "all")
    with pytest.raises(cohesive_fast.InputError, match="LOKY_MAX_CPU_COUNT is 'all'"):
        thread_count(None)


@pytest.mark.parametrize(
    ("flags", "limit"),
    [(None, 800), (0x2000, 800), (0x100, 300), (0x200, 500), (0x300, 300)],
    ids=["no job", "no limit", "process", "job", "both"],
)
def test_the_limits_of_windows(flags, limit, monkeypatch):
    """The stand-in writes at the offsets that 64-bit Windows does."""

    def memory_status(status):
        assert ctypes.string_at(status, 4) == struct.pack("I", 64)
        ctypes.memmove(status, struct.pack("II7Q", 64, 9, 800 * MB, *[MB] * 6), 64)
        return 1

    def job_limits(job, kind, limits, size, _):
        assert (job, kind, size) == (None, 9, 144)
        ctypes.memmove(limits, struct.pack("16xI92x4Q", flags or 0, 300 * MB, 500 * MB, 1, 1), 144)
        return flags is not None

    kernel32 = SimpleNamespace(
        GlobalMemoryStatusEx=memory_status, QueryInformationJobObject=job_limits
    )
    monkeypatch.setattr(ctypes, "WinDLL", {"kernel32": kernel32}.get, raising=False)
    monkeypatch.setattr(
        "cohesive_ref.statement.memory.sys", SimpleNamespace(platform="win32", maxsize=2**63)
    )
    assert memory_limit() == limit * MB
