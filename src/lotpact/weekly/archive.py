"""What a party keeps of its runs across firms: its ledger, and beside that the runs that do not count yet.

An agent writes its part of a run as *pending* before it gives its word. The run is closed only once all have given it,
so whichever agreement one party knows to be made, all the others hold, if only as pending. A run that was *declined*
enters the ledger only when a later agreement builds on it.
"""

import json
import shutil
from collections.abc import Mapping
from functools import cached_property
from itertools import islice, takewhile
from pathlib import Path
from typing import Any

from lotpact.core.atomic import check_writable, file_error, once_free, write
from lotpact.core.ownership import make_private_folder
from lotpact.weekly.agreement import Agreement, read_agreement
from lotpact.weekly.ledger import AGREEMENT, HISTORY, LOG, Ledger
from lotpact.weekly.opening import MOST_LISTED

PENDING = "pending"
DECLINED = "declined"
FURTHEST_BACK = 8
"""How many agreements the firms can go back for one whose folder was restored."""


class Archive:
    """What has been read is kept, until something is written."""

    def __init__(self, home: Path) -> None:
        self.ledger = Ledger(home / HISTORY)
        self._declined = Ledger(home / HISTORY / DECLINED)
        self._pending = home / HISTORY / PENDING

    @cached_property
    def recent(self) -> list[Agreement]:
        """The last agreements of the running account, the newest first."""
        found = []
        for agreement in islice(self.ledger.newest_first(), FURTHEST_BACK + 1):
            found.append(agreement)
            if agreement.opens_account:
                break
        return found

    @property
    def last(self) -> Agreement | None:
        return self.recent[0] if self.recent else None

    @cached_property
    def declined(self) -> list[Agreement]:
        """Since the last agreement, the oldest first."""
        last = self.last.name if self.last else None
        since = takewhile(lambda run: run.last_made == last, self._declined.newest_first())
        return list(islice(since, MOST_LISTED))[::-1]

    @cached_property
    def pending(self) -> list[Agreement]:
        """The oldest first."""
        paths = sorted(self._pending.glob("*.json"), key=lambda path: path.stat().st_mtime)
        return [read_agreement(path) for path in paths[-MOST_LISTED:]]

    def find(self, identity: str | None) -> Agreement | None:
        return next((run for run in (*self.recent, *self.declined, *self.pending) if run.name == identity), None)

    def check_writable(self) -> None:
        """Refuse at the start a history that could not take the agreement at the end."""
        for folder in (self.ledger.folder, self._pending, self._declined.folder):
            if folder.exists():
                check_writable(folder)

    def make_way(self, log: Path) -> None:
        """Take away a log of which there is a copy here."""
        if not log.is_file():
            return
        with log.open("rb") as stream:
            stream.seek(max(log.stat().st_size - 200, 0))
            ending = stream.read()
        for ledger, run in ((self.ledger, self.last), (self._declined, self.declined[-1] if self.declined else None)):
            if run and run.log_digest and run.log_digest.encode() in ending and (ledger.entries()[-1] / LOG).exists():
                once_free(log.unlink)
                return

    def promise(self, record: Mapping[str, Any]) -> None:
        try:
            make_private_folder(self._pending)
        except OSError as error:
            raise file_error(self._pending, "write", error) from None
        write(self._pending / f"{record['identity']}.json", json.dumps(record), private=True)
        self._forget()

    def fulfil(self, identity: str, log: Path | None, digest: str | None) -> Path:
        """Keep a run that was pending, and is now known to have been closed."""
        record = json.loads((self._pending / f"{identity}.json").read_bytes())
        return self.keep(record | {"log_digest": digest}, log)

    def keep(self, record: Mapping[str, Any], log: Path | None) -> Path:
        """Once an agreement is made, no other that was pending can be."""
        if record["status"] == "declined":
            kept = self._declined.append({**record, "last_made": self.last.name if self.last else None}, log)
            (self._pending / f"{record['identity']}.json").unlink(missing_ok=True)
        else:
            self._append_declined_up_to(record.get("previous"))
            kept = self.ledger.append(record, log)
            shutil.rmtree(self._pending, ignore_errors=True)
        self._forget()
        return kept

    def _append_declined_up_to(self, identity: str | None) -> None:
        in_ledger = {run.name for run in self.recent}
        chain = []
        for folder in reversed(self._declined.entries()):
            if identity is None or identity in in_ledger:
                break
            run = read_agreement(folder / AGREEMENT)
            if run.name == identity:
                chain.append(folder)
                identity = run.previous
        for folder in reversed(chain):
            self.ledger.append_entry(folder)

    def _forget(self) -> None:
        for name in ("recent", "declined", "pending"):
            self.__dict__.pop(name, None)
