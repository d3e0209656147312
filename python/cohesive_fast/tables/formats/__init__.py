"""From a file's bytes to a grid of cells under a header, and back."""
