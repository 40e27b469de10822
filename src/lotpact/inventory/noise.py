"""When two quantities count as equal."""

NOISE = 1e-9
"""A difference in quantity counts only if it is larger than this share of what has moved."""
