"""Running each facility on its own machine. Needs the extra ``nats``; see docs/firms.md."""

from lotpact.api.folders import enrol, make_key, split
from lotpact.api.remote import run_agent, set_up_broker, start_broker

__all__ = ["enrol", "make_key", "run_agent", "set_up_broker", "split", "start_broker"]
