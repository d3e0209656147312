"""The cluster of a new row: the cheapest one, or the cheapest for a batch under bounds."""
