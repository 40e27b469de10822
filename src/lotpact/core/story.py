"""A negotiation in as few lines as tell it."""

from lotpact.core.messages import Message


class Narrator:
    """Passes over routine messages, and tells once what is said to every firm alike."""

    def __init__(self) -> None:
        self._last: Message | None = None

    def recipient(self, message: Message) -> str | None:
        """To whom a message is told as going, or ``None`` if it is left out."""
        payload = message.payload
        last = self._last
        if payload.routine:
            return None
        if not payload.to_all:
            return message.recipient
        if last and last.recipient != message.recipient and last[:2] == message[:2] and last.payload == payload:
            return None
        self._last = message
        return "each firm"
