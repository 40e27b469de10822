"""The reasons for which an attempt is aborted. On the wire there are only their words, which must therefore stay."""

from collections.abc import Iterable

from lotpact.core.errors import Cancelled, NoAgreement
from lotpact.core.signing import Abort, Frame, Welcome


def interrupted(party: str) -> str:
    return f"{party} was interrupted"


def started_afresh(party: str) -> str:
    return f"{party} has started afresh"


def is_a_new_start(reason: str, parties: Iterable[str]) -> bool:
    return any(reason == started_afresh(party) for party in parties)


def as_error(reason: str, parties: Iterable[str]) -> NoAgreement:
    for party in parties:
        if reason == interrupted(party):
            return Cancelled(party)
        if reason == started_afresh(party):
            return NoAgreement(f"{reason}, so nothing is agreed; start this agent again to join it")
    return NoAgreement(reason)


def other_terms(frame: Frame, plays: str, release: str | None) -> str:
    """Why a frame belongs to another run than that of its recipient, which ``plays`` some revision of a protocol."""
    if frame.kind == Abort.kind:
        return str(frame.payload.get("reason"))
    theirs = str(frame.payload.get("plays") or "the protocols of lotpact 0.1")[:300]
    if frame.kind == Welcome.kind and not theirs.startswith(f"{plays} in "):
        return (
            f"the protocols differ: {frame.sender} plays {theirs}, and {frame.recipient} plays {plays} in lotpact "
            f"{release}; use the same public.yaml and the same release"
        )
    return f"{frame.sender} holds different public terms from {frame.recipient}"
