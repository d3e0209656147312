"""The options: how they are declared and parsed, and what they mean to the estimator."""
