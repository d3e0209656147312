"""The figures that decide what our searches do at each size, and for how long.

thresholds  the sizes and counts at which a search changes what it does
effort      how many rounds, passes and kicks it makes by default

A problem carries its `Thresholds`, and `effort` reads problems, so only the first is imported here.
"""

from .thresholds import Thresholds

__all__ = ["Thresholds"]
