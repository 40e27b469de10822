import datetime
import ipaddress
import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from hypothesis import settings

from lotpact.cli import main
from lotpact.core.garbage import collect_garbage_rarely
from lotpact.files.documents import to_yaml

collect_garbage_rarely()
settings.register_profile("quick", derandomize=True, max_examples=100, deadline=None, database=None)
settings.load_profile("quick")
# The tests keep all cores busy, so the processes that start from here get no idle threads of OpenBLAS, which spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder. An exception that escapes fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        return Finished(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def save(tmp_path):
    """Writes text, bytes or a scenario to a file, and returns its path."""

    def write(content, name="scenario.yaml"):
        content = to_yaml(content) if isinstance(content, dict) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture
def visit():
    from chromium import visiting  # which most tests do not need

    with visiting() as open_page:
        yield open_page


@pytest.fixture
def certificate(save):
    """The files of a certificate for the loopback address, which is its own authority, and of its key."""
    key = ec.generate_private_key(ec.SECP256R1())
    now = datetime.datetime.now(datetime.UTC)
    day = datetime.timedelta(1)
    pem = serialization.Encoding.PEM
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "broker")])
    draft = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    draft = draft.add_extension(x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]), False)
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return save(draft.sign(key, hashes.SHA256()).public_bytes(pem), "cert.pem"), save(secret, "key.pem")
