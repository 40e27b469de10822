"""The private section of each kind of facility: its fields and its cost function."""
