"""Running each facility on its own machine. See docs/firms.md."""

from lotpact.core.state import RunState
from lotpact.firms.agent import run_agent
from lotpact.firms.broker import set_up_broker, start_broker
from lotpact.folders.acceptance import accept_terms, read_terms
from lotpact.folders.invitations import change_terms, invite, join
from lotpact.folders.signing import enrol, make_key
from lotpact.folders.splitting import split

__all__ = [
    "RunState",
    "accept_terms",
    "change_terms",
    "enrol",
    "invite",
    "join",
    "make_key",
    "read_terms",
    "run_agent",
    "set_up_broker",
    "split",
    "start_broker",
]
