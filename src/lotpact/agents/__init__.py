"""Facilities as agents, their private cost models and their quoting strategies."""
