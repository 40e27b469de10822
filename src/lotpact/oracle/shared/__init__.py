"""A shared warehouse, solved with everything known."""
