"""`python -m cohesive_fast` is the `cohesive` command."""

import sys

from cohesive_fast.command import main

if __name__ == "__main__":
    sys.exit(main())
