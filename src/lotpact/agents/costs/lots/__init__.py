"""A facility whose demand varies by period."""
