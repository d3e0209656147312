"""The limits that Windows puts on this process's memory. The layouts are the Win32 API's."""

import ctypes
from collections.abc import Iterator
from ctypes import c_int64, c_size_t, c_uint32, c_uint64
from typing import Any

EXTENDED_LIMIT_INFORMATION = 9
LIMIT_PROCESS_MEMORY, LIMIT_JOB_MEMORY = 0x100, 0x200


class MemoryStatus(ctypes.Structure):
    """MEMORYSTATUSEX."""

    _fields_ = (
        ("length", c_uint32),
        ("load", c_uint32),
        ("total_physical", c_uint64),
        ("others", c_uint64 * 6),
    )


class BasicLimits(ctypes.Structure):
    """JOBOBJECT_BASIC_LIMIT_INFORMATION."""

    _fields_ = (
        ("times", c_int64 * 2),
        ("flags", c_uint32),
        ("working_sets", c_size_t * 2),
        ("processes", c_uint32),
        ("affinity", c_size_t),
        ("classes", c_uint32 * 2),
    )


class JobLimits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION."""

    _fields_ = (
        ("basic", BasicLimits),
        ("io_counters", c_uint64 * 6),
        ("process_memory", c_size_t),
        ("job_memory", c_size_t),
        ("peaks", c_size_t * 2),
    )


def memory_limits(kernel32: Any) -> Iterator[int]:
    """In bytes: the machine's memory, and the limits of the job object that holds a container."""
    status = MemoryStatus(length=ctypes.sizeof(MemoryStatus))
    if kernel32.GlobalMemoryStatusEx(ctypes.byref(status)):
        yield status.total_physical
    job = JobLimits()
    if kernel32.QueryInformationJobObject(
        None, EXTENDED_LIMIT_INFORMATION, ctypes.byref(job), ctypes.sizeof(job), None
    ):
        if job.basic.flags & LIMIT_PROCESS_MEMORY:
            yield job.process_memory
        if job.basic.flags & LIMIT_JOB_MEMORY:
            yield job.job_memory
