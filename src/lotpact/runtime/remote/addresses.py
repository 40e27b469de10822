"""Names on the broker, and the permissions that confine each party to its own."""

import json
from collections.abc import Mapping
from hashlib import sha256
from typing import Literal

from lotpact.core.messages import Frozen


class Login(Frozen):
    """The content of a credentials file."""

    version: Literal[1] = 1
    facility: str | None = None
    user: str
    password: str


def token(name: str) -> str:
    """Subjects and consumers cannot hold dots or spaces, and names can."""
    return sha256(name.encode()).hexdigest()[:16]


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

    def configuration(self, admin: Login, logins: Mapping[str, Login]) -> str:
        """A party may publish under its own name and pull from its own consumer. Any wider right to the
        JetStream API would let it read the whole stream.
        """
        users = [json.dumps({"user": admin.user, "password": admin.password})]
        for name, login in logins.items():
            consumer = f"{self.stream}.{token(name)}"
            publish = [
                self.subject(None, name),
                f"$JS.API.CONSUMER.MSG.NEXT.{consumer}",
                f"$JS.ACK.{consumer}.>",
            ]
            permissions = {"publish": publish, "subscribe": [f"{self.replies(name)}.>"]}
            users.append(f"# {json.dumps(name)}")
            users.append(json.dumps({"user": login.user, "password": login.password, "permissions": permissions}))
        listed = "".join(f"    {user}\n" for user in users)
        return (
            "# lotpact broker configuration, version 1. It holds passwords: keep it to its owner.\n"
            f'listen: "127.0.0.1:4222"\njetstream {{}}\nauthorization {{\n  users: [\n{listed}  ]\n}}\n'
        )
