"""`python -m cohesive_ref`; or in a clone, with nothing installed, `python python/cohesive_ref`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    if not __package__:  # Run as a folder, which Python has put on the path in place of its parent.
        sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
    from cohesive_ref.narration.command import main

    sys.exit(main())
