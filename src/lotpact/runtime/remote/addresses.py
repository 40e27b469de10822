"""Names on the broker, and the permissions that confine each party to its own."""

import json
import re
from collections.abc import Mapping
from functools import lru_cache
from hashlib import sha256
from typing import Literal

from lotpact.core.messages import Frozen


class Login(Frozen):
    """The content of a credentials file."""

    version: Literal[1] = 1
    facility: str | None = None
    user: str
    password: str


@lru_cache(2**14)
def token(name: str) -> str:
    """Subjects and consumers cannot hold dots or spaces, and names can."""
    return sha256(name.encode()).hexdigest()[:16]


def _acknowledgements(consumer: str) -> list[str]:
    """Both forms of a consumer's subjects. Their lengths keep either from matching another's other form."""
    return [f"$JS.ACK.{consumer}.*.*.*.*.*", f"$JS.ACK.*.*.{consumer}.*.*.*.*.>"]


def upgraded(configuration: str) -> str:
    """A configuration that permits only the first form, with both."""
    return re.sub(
        r'"\$JS\.ACK\.(LOTPACT_\w+\.\w+)\.>"', lambda old: json.dumps(_acknowledgements(old[1]))[1:-1], configuration
    )


class Addresses:
    def __init__(self, run: str) -> None:
        self.stream, self._prefix = f"LOTPACT_{token(run)}", f"lotpact.{token(run)}"
        self.all_subjects = f"{self._prefix}.>"

    def subject(self, recipient: str | None, sender: str | None) -> str:
        """``None`` stands for anyone."""
        return ".".join([self._prefix, *("*" if name is None else token(name) for name in (recipient, sender))])

    def user(self, name: str) -> str:
        return f"{self.stream}_{token(name)}"

    def replies(self, name: str) -> str:
        return f"_INBOX_{self.user(name)}"

    def next(self, name: str) -> str:
        """Where a party asks for its deliveries."""
        return f"$JS.API.CONSUMER.MSG.NEXT.{self.stream}.{token(name)}"

    def configuration(self, admin: Login, logins: Mapping[str, Login]) -> str:
        """A party may publish under its own name and pull from its own consumer. Any wider right to the
        JetStream API would let it read the whole stream.
        """
        users = [json.dumps({"user": admin.user, "password": admin.password})]
        for name, login in logins.items():
            publish = [self.subject(None, name), self.next(name), *_acknowledgements(f"{self.stream}.{token(name)}")]
            permissions = {"publish": publish, "subscribe": [f"{self.replies(name)}.>"]}
            users.append(f"# {json.dumps(name)}")
            users.append(json.dumps({"user": login.user, "password": login.password, "permissions": permissions}))
        listed = "".join(f"    {user}\n" for user in users)
        return (
            "# lotpact broker configuration, version 1. It holds passwords: keep it to its owner.\n"
            f'listen: "127.0.0.1:4222"\njetstream {{}}\nauthorization {{\n  users: [\n{listed}  ]\n}}\n'
        )
