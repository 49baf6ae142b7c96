"""The cascade itself: chunks, level after level, and their labels, heads and roles."""
