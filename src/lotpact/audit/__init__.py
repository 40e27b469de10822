"""Checks on message logs."""
