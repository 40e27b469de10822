"""Lot sizing: the model of a facility, and the ways to plan it."""
