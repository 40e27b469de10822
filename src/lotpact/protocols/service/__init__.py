"""Quotes for terms of service under random demand: one protocol, and the terms of each system."""
