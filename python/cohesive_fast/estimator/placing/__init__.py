"""Give a batch of rows to clusters that exist, at the least cost within bounds."""

from .batches import is_small, place, place_new_rows, solve
from .room import Room, room_for

__all__ = ["Room", "is_small", "place", "place_new_rows", "room_for", "solve"]
