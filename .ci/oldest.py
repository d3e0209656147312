"""Print pip constraints that hold each dependency to the lower bound in pyproject.toml."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for group in project["dependencies"], *project["optional-dependencies"].values():
    for requirement in group:
        bound = re.fullmatch(r"([\w-]+)(?:\[.*\])?>=([\d.]+)(?:,.*)?", requirement)
        if not bound:
            sys.exit(f"{requirement} needs a lower bound, written as name>=version")
        print(f"{bound[1]}=={bound[2]}")
# The tests' pandas must be of an age with that Dask.
print("pandas<2.3")
# A later pyparsing warns of that matplotlib's calls, and some tests allow no warning.
print("pyparsing<3.3")
