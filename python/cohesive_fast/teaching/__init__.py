"""Watch the reference at work, and compare it with its twin."""
