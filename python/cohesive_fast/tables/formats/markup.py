"""Telling XML and HTML from other text, without parsing them."""

import re

_HEAD_BYTES = 2**20
_ROOT = re.compile(
    rb"[^<]{0,8}+\s*+(?>(?:<!--.*?-->|<\?.*?\?>|<!(?!--)[^>\[]*+(?:\[[^\]]*+\]\s*+)?>)\s*+)*+"
    rb"<(?:[\w.-]++:)?+([A-Za-z_][\w.-]*+)[\s>/]",
    re.DOTALL,
)


def root_element(data: bytes) -> str | None:
    """The name of the element with which the text starts, in any encoding that extends ASCII."""
    if b"<" not in data[:4096]:
        return None
    root = _ROOT.match(data[:_HEAD_BYTES].replace(b"\0", b""))
    return root[1].decode() if root else None
