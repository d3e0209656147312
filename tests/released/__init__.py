"""The promises made to the users of each release. See produce.py."""

import json
from pathlib import Path

FILES = Path(__file__).parent / "files"
RELEASES = ["0.1.0", "0.2.0", "0.3.0"]


def recorded(part, releases=RELEASES):
    """What these releases recorded, by case."""
    texts = [(FILES / release / f"{part}.json").read_text("utf-8") for release in releases]
    return {case: entry for text in texts for case, entry in json.loads(text).items()}
