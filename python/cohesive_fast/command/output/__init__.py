"""What a run leaves: files, summaries and JSON."""
