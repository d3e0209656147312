"""Usage: python benchmarks/paper JOBS.csv"""

import sys
from pathlib import Path

# Running a folder puts the folder on the path; importing it as a package takes its parent.
sys.path.insert(0, str(Path(__file__).parents[1]))

from paper.command import main

main()
