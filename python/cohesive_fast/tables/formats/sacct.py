"""Recognising the text that Slurm's `sacct` prints, with its header or without."""

import re

from cohesive_fast.tables.table import Notify, ReadOptions, TableError

_HEAD_BYTES = 2**16
_HEADER = re.compile(
    rb"(?m)(?:^|[| ])(?:JobID|JobIDRaw|JobName|Elapsed|MaxRSS|ReqMem)(?![^| \r\n])"
)
_STEP = re.compile(
    rb"(?m)(?:^|[| ])[0-9_+]+\.(?:batch|extern|interactive|[bateix]*\+)(?![^| \r\n])"
)
_STATE = re.compile(
    rb"(?:^|[| ])(?:COMPLETED|FAILED|CANCELLED|TIMEOUT|RUNNING|PENDING|OUT_OF_ME|NODE_FAIL|PREEMPT)"
)
_TIME_OR_EXIT_CODE = re.compile(rb"[0-9]:[0-9]")
_EXAMPLE = "as in --names JobID,State,Elapsed,MaxRSS"


def has_sacct_header(data: bytes) -> bool:
    return bool(_HEADER.search(data, 0, _HEAD_BYTES))


def is_headerless_sacct(data: bytes) -> bool:
    """Whether the lines are jobs from the first on, in one of sacct's layouts."""
    head = data[:_HEAD_BYTES].strip()
    first = head.partition(b"\n")[0]
    if has_sacct_header(data) or (b"|" not in first and b"  " not in first):
        return False
    if _STEP.search(head):
        return bool(re.search(rb"(?:^|[| ])[0-9][0-9_+]*(?:[| ]|$)", first))
    return all(
        _STATE.search(line) and _TIME_OR_EXIT_CODE.search(line) for line in head.splitlines()[:20]
    )


def ask_for_names(data: bytes, options: ReadOptions, notify: Notify) -> None:
    """Without the fields' names, a job's steps would each count as a job."""
    advice = (
        "looks like the output of sacct --noheader; give its fields in the order of sacct's "
        f"--format, {_EXAMPLE}"
    )
    if options.header_row is None and _STEP.search(data, 0, _HEAD_BYTES):
        raise TableError(f"this {advice}, so that steps are not counted as jobs")
    notify(f"This {advice}.")
