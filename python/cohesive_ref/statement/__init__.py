"""What a caller asks for, read and checked once, for both twins. Nothing here searches."""
