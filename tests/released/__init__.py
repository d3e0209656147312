"""The promises made to users of release 0.1.0. See produce.py."""

import json
from pathlib import Path

FILES = Path(__file__).parent / "files"


def recorded(part):
    return json.loads((FILES / f"{part}.json").read_text("utf-8"))
