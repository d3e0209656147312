"""The search under bounds on size alone."""
