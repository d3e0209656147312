"""The estimator's forms of bounds and constraints, turned into those of the twins."""
