"""The `cohesive` command, a thin layer over the estimator.

Each subcommand has a module, listed in `app`. Those modules, and the options that they share,
import nothing heavy at the top: `--help` must not wait for NumPy.
"""

from cohesive_fast.command.app import main

__all__ = ["main"]
