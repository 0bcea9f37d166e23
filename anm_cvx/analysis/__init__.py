"""``analyze``, which chooses the options of a solve for a recording."""
