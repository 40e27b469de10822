"""Running the broker of a run across machines."""

import asyncio
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError
from lotpact.folders import formats, layout
from lotpact.runtime.remote import broker
from lotpact.runtime.remote.addresses import Addresses, Login
from lotpact.runtime.remote.connection import Connection


class Broker(NamedTuple):
    url: str
    process: subprocess.Popen[bytes]


def set_up_broker(folder: Pathlike, url: str, *, tls_ca: Pathlike | None = None) -> None:
    """Create a run's stream and consumers on a broker that is already running."""
    _set_up(Path(folder), url, Path(tls_ca) if tls_ca else None, None)


def _set_up(root: Path, url: str, ca: Path | None, own_certificate: Path | None) -> None:
    charter = formats.read_charter(root)
    login = formats.read(Login, root / layout.ADMIN)
    connection = Connection(url, login, root / layout.ADMIN, ca, patience=30 if len(charter.keys) > 200 else 10)
    if own_certificate:
        connection.trust_only(own_certificate)
    asyncio.run(broker.set_up(connection, Addresses(charter.run), charter.keys))


@contextmanager
def start_broker(
    folder: Pathlike,
    *,
    host: str = "127.0.0.1",
    port: int = 4222,
    tls_cert: Pathlike | None = None,
    tls_key: Pathlike | None = None,
    tls_ca: Pathlike | None = None,
    name: str | None = None,
) -> Iterator[Broker]:
    """Run nats-server for a split scenario until the block ends. Port 0 picks a free one.

    With a certificate, the URL has a host name from it, or ``name``.
    """
    if bool(tls_cert) != bool(tls_key):
        raise InputError("TLS needs both a certificate and its key; give --tls-cert and --tls-key")
    formats.read_charter(folder)
    tls = (Path(tls_cert), Path(tls_key)) if tls_cert and tls_key else None
    port = broker.free_port(host, port)
    near = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    known_as = name or (broker.certified_host(tls[0], near) if tls else near)
    local, url = (f"{'tls' if tls else 'nats'}://{f'[{h}]' if ':' in h else h}:{port}" for h in (near, known_as))
    with broker.server(Path(folder, layout.CONFIGURATION), host, port, tls) as process:
        _set_up(Path(folder), local, Path(tls_ca) if tls_ca else None, tls[0] if tls else None)
        yield Broker(url, process)
