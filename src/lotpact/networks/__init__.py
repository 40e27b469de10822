"""The public terms, the topology and its shape rules."""
