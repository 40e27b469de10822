"""What firms and their teller say to each other in a tally."""

from pydantic import ConfigDict, NonNegativeInt, PositiveInt

from lotpact.core.messages import Bulky, Clock, Frozen, Payload
from lotpact.core.phrasing import count

_BYTES = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")


class SignedKey(Frozen):
    """The signature is empty in one process, where nothing can be swapped on the way."""

    model_config = _BYTES
    public: bytes
    signature: bytes


class Key(Payload):
    kind = "key"
    secret = True
    routine = True
    key: SignedKey

    def describe(self, clock: Clock) -> str:
        return "hands in a public key for this run"


class Keys(Payload):
    """The keys of those with whom a firm shares masks, and the firms' common secret, encrypted for it."""

    model_config = _BYTES
    kind = "keys"
    secret = True
    routine = True
    keys: dict[str, SignedKey]
    box: bytes

    def describe(self, clock: Clock) -> str:
        return f"passes on {count(len(self.keys), 'public key')}"


class CommonSecret(Payload):
    model_config = _BYTES
    kind = "deal"
    secret = True
    boxes: dict[str, bytes]

    def describe(self, clock: Clock) -> str:
        return "hands in the firms' common secret, encrypted for each of them"


class Masked(Bulky):
    kind = "masked"
    secret = True

    def describe(self, clock: Clock) -> str:
        return f"sends {count(len(self.data), 'byte')} of masked amounts"


class Ballots(Bulky):
    """Every comparison of two entries in each ballot and, with ``shares``, the entries themselves under a pad."""

    kind = "ballots"
    secret = True
    sizes: tuple[PositiveInt, ...]
    shares: bool

    def describe(self, clock: Clock) -> str:
        return f"votes, masked, in {count(len(self.sizes), 'ballot')}"


class Winners(Payload):
    kind = "winners"
    entries: tuple[NonNegativeInt, ...]

    def describe(self, clock: Clock) -> str:
        return f"names the winner of {count(len(self.entries), 'ballot')}"


class Shares(Bulky):
    kind = "shares"
    secret = True

    def describe(self, clock: Clock) -> str:
        return "passes on the winning entries' totals, under pads that neither of them knows"
