"""Scenario files, public terms, the topology and its shape rules."""
