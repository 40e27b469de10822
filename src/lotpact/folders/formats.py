"""The small files in a folder, and how they are read and written."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from lotpact.agents.blur import APART
from lotpact.catalog.public import build_public
from lotpact.core.atomic import Pathlike, write
from lotpact.core.errors import about
from lotpact.core.messages import Frozen
from lotpact.fields.values import ModelT, Name, checked
from lotpact.files.documents import read_document, to_yaml
from lotpact.files.text import Reading
from lotpact.folders.layout import BROKER, CREDENTIALS, PUBLIC
from lotpact.loading.outline import FacilityOutline
from lotpact.networks.public import Public
from lotpact.runtime.remote.addresses import Login

Key = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]


class Charter(Frozen):
    """The content of public.yaml. ``keys`` has each party's public key, once it is known."""

    version: Literal[1] = 1
    system: str
    protocol: str
    terms: dict[str, Any]
    facilities: dict[Name, FacilityOutline]
    run: str
    keys: dict[Name, Key | None]

    def public(self) -> Public[Any]:
        return build_public(self.system, self.terms, {name: f.suppliers for name, f in self.facilities.items()})


class PublicKey(Frozen):
    version: Literal[1] = 1
    facility: str
    key: Key


class BlurKey(Frozen):
    version: Literal[1] = 1
    key: Key
    blur: Annotated[float, Field(ge=0, le=1)] = APART


class BrokerAddress(Frozen):
    version: Literal[1] = 1
    url: str


class Invitation(Frozen):
    """All that a party needs from the organiser. ``authority`` is the text of a certificate."""

    version: Literal[1] = 1
    invited: Name
    login: Login
    charter: Charter
    broker: str | None = None
    authority: str | None = None


def read(kind: type[ModelT], path: Path) -> ModelT:
    with about(file=str(path)):
        return checked(kind, read_document(path, Reading()).data)


def as_text(record: Frozen) -> bytes:
    private = {"facilities": {"__all__": {"private"}}}
    return to_yaml(record.model_dump(mode="json", exclude={**private, "charter": private})).encode()


def read_charter(folder: Pathlike) -> Charter:
    return read(Charter, Path(folder, PUBLIC))


def read_login(folder: Pathlike) -> Login:
    """A party's. It also says whose folder this is."""
    return read(Login, Path(folder, CREDENTIALS))


def read_broker(folder: Pathlike) -> str | None:
    """The address that the organiser gave, if it has."""
    path = Path(folder, BROKER)
    return read(BrokerAddress, path).url if path.exists() else None


def publish(root: Path, charter: Charter) -> None:
    """Write the organiser's terms, and the copy in each party's folder that is still there."""
    text = as_text(charter)
    write(root / PUBLIC, text)
    for credentials in root.glob(f"*/{CREDENTIALS}"):
        write(credentials.with_name(PUBLIC), text, private=True)
