"""A warehouse and its retailers under random demand."""
