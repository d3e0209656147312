"""From the user's rows to the points between which scores are taken."""
