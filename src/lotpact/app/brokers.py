"""The broker and the teller of each partnership that the page organises, as a process: ``python -m`` this module."""

import _thread
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from lotpact.core.errors import InputError, LotpactError
from lotpact.core.ownership import make_private_folder

HOSTING = ".hosting"
"""In a partnership's folder: what the process has printed, and the certificate that it serves."""
PRINTED = "printed.txt"
CERTIFICATE = "certificate.pem"
KEY = "key.pem"
READY = "The broker listens at "
LONGEST_START = 30.0
LONGEST_ENDING = 8.0


class Hosted(NamedTuple):
    process: subprocess.Popen[bytes]
    host: str
    port: int
    url: str


class Brokers:
    """Each process ends once its standard input does, so it cannot outlive the page."""

    def __init__(self) -> None:
        self._hosted: dict[Path, Hosted] = {}

    def running(self, root: Path) -> Hosted | None:
        hosted = self._hosted.get(root)
        return hosted if hosted and hosted.process.poll() is None else None

    def printed(self, root: Path) -> list[str]:
        """By a process that this page has started and not stopped, which may have failed since."""
        return _printed(root) if root in self._hosted else []

    def start(self, root: Path, host: str, port: int) -> Hosted:
        """Returns once the broker listens."""
        if hosted := self.running(root):
            return hosted
        make_private_folder(root / HOSTING)
        command = [sys.executable, "-P", "-u", "-m", "lotpact.app.brokers", str(root), host, str(port)]
        with (root / HOSTING / PRINTED).open("wb") as output:
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=output, stderr=output, start_new_session=True
            )
        deadline = time.monotonic() + LONGEST_START
        while process.poll() is None and time.monotonic() < deadline:
            for line in _printed(root):
                if line.startswith(READY):
                    url = line.removeprefix(READY)
                    self._hosted[root] = Hosted(process, host, int(url.rpartition(":")[2]), url)
                    return self._hosted[root]
            time.sleep(0.1)
        _end(process)
        raise InputError(f"the broker did not start: {' '.join(_printed(root)[-1:]) or 'it took too long; try again'}")

    def stop(self, root: Path) -> None:
        if hosted := self._hosted.pop(root, None):
            _end(hosted.process)

    def close(self) -> None:
        for root in list(self._hosted):
            self.stop(root)


def _printed(root: Path) -> list[str]:
    """Only whole lines."""
    path = root / HOSTING / PRINTED
    text = path.read_text("utf-8", errors="replace") if path.exists() else ""
    return text.rpartition("\n")[0].splitlines()


def _end(process: subprocess.Popen[bytes]) -> None:
    try:
        process.communicate(timeout=LONGEST_ENDING)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def _serve(root: Path, host: str, port: int) -> None:
    from lotpact.firms.agent import serve_as_teller
    from lotpact.firms.broker import start_broker
    from lotpact.folders.layout import AUTHORITY

    certificate, key, authority = (
        path if path.exists() else None
        for path in (root / HOSTING / CERTIFICATE, root / HOSTING / KEY, root / AUTHORITY)
    )
    with start_broker(root, host=host, port=port, tls_cert=certificate, tls_key=key, tls_ca=authority) as broker:
        print(f"{READY}{broker.url}")
        serve_as_teller(root, broker.url, lambda: broker.process.poll() is None, print, authority if key else None)


def _interrupt_when_the_page_goes() -> None:
    os.read(sys.stdin.fileno(), 1)
    if hasattr(signal, "pthread_kill"):  # which also ends a wait
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        _thread.interrupt_main()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_interrupt_when_the_page_goes, daemon=True).start()
    try:
        with suppress(KeyboardInterrupt):
            _serve(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]))
    except LotpactError as error:
        sys.exit(str(error))
