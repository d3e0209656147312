"""From a partition to a model: its figures, its history and the rows that it keeps."""
