"""One agent in its own process, talking to the others through NATS JetStream."""
