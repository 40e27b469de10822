"""Running each facility on its own machine. See docs/firms.md."""

from lotpact.core.state import RunState
from lotpact.firms.agent import run_agent
from lotpact.firms.broker import set_up_broker, start_broker
from lotpact.folders.signing import enrol, make_key
from lotpact.folders.splitting import split

__all__ = ["RunState", "enrol", "make_key", "run_agent", "set_up_broker", "split", "start_broker"]
