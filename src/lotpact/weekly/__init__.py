"""Successive agreements: what is carried from one to the next, and what a planner does with each.

docs/weekly.md has the rules. "Week" stands for any period.
"""
