"""Simulated annealing over plans of lots: one facility's side, and the side that judges the totals.

docs/search.md defines the words, and follows one small plan through all of it.
"""
