"""Messages, the log, outcomes and errors: what every other layer speaks."""
