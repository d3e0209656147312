"""What a run reads: the table, its features, its constraints, and a model."""
