"""Running each facility on its own machine. See docs/firms.md."""

from lotpact.api.agent import run_agent
from lotpact.api.broker import set_up_broker, start_broker
from lotpact.api.folders import enrol, make_key, split
from lotpact.core.state import RunState

__all__ = ["RunState", "enrol", "make_key", "run_agent", "set_up_broker", "split", "start_broker"]
