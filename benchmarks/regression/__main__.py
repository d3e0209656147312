"""Usage: python benchmarks/regression COMMIT"""

import sys
from pathlib import Path

# Running a folder puts the folder on the path; importing it as a package takes its parent.
sys.path.insert(0, str(Path(__file__).parents[1]))

from regression.command import main

main()
