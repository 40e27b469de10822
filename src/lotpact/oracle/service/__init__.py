"""A warehouse and its retailers under random demand, solved with everything known."""
