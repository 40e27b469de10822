"""Simulated annealing over patterns of switches: one facility's side, and the side that judges the totals."""
