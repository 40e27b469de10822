"""A plan of lots as a planner reads it: its grids, and its faults in sentences."""
