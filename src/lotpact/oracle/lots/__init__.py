"""Lot sizing, solved with everything known."""
