"""Constant demand and fixed intervals."""
