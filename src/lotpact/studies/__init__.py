"""Published experiments, rerun through the real negotiations, and sweeps of a user's own scenario."""
