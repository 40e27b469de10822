"""The page on which a planner does the whole week. It is a thin layer over the public functions."""
