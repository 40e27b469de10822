"""Published experiments, rerun through the real negotiations."""
