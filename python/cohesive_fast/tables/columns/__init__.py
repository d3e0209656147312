"""What each column is, and which rows are data."""
