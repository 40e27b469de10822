"""What an audit can check of a protocol whose choices a replay cannot repeat."""

from collections.abc import Iterator

from lotpact.audit.deviations import Deviation, Place
from lotpact.core.messages import Message


class Checks:
    """By default there is nothing."""

    def observe(self, message: Message, place: Place) -> Iterator[Deviation]:
        """Take note of each message in turn, and report what can be told at once."""
        yield from ()

    def of_lost_party(self, name: str) -> list[Deviation]:
        """At the end of the log: what is wrong with the statements of a party that the replay has lost."""
        return []

    def covered(self, name: str) -> bool:
        """Whether that has checked all of the party's claims."""
        return False
