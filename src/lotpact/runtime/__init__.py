"""Drives agents: all of them in one Mesa model, or one of them on a NATS broker."""
