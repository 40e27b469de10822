"""A ledger: a folder of agreements, to which they are only ever appended. Each names the one before.

The page keeps one for each scenario, and each party across firms one of its own. ``--after`` reads either.
"""

import json
import os
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from lotpact.core.atomic import file_error, move, write
from lotpact.core.companion import companion_of
from lotpact.core.errors import InputError, Problem
from lotpact.core.ownership import make_private_folder
from lotpact.weekly.agreement import Agreement, read_agreement

HISTORY = "history"
AGREEMENT = "agreement.json"
LOG = "log.jsonl"


class Ledger:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @classmethod
    def within(cls, folder: Path) -> "Ledger":
        """The ledger that a user means by a folder: that of a firm, or the folder itself."""
        inner = cls(folder / HISTORY)
        ledger = inner if inner.entries() else cls(folder)
        if not ledger.entries():
            message = (
                "this folder has no history of agreements; name a firm's folder, one in the page's 'history', or a file"
            )
            raise InputError(Problem(message, file=str(folder)))
        return ledger

    def entries(self) -> list[Path]:
        """The folder of each agreement, the oldest first."""
        folders = [path.parent for path in self.folder.glob(f"*/{AGREEMENT}")]
        return sorted((folder for folder in folders if _serial(folder)), key=_serial)

    def newest_first(self) -> Iterator[Agreement]:
        for folder in reversed(self.entries()):
            yield read_agreement(folder / AGREEMENT)

    def latest(self) -> Agreement | None:
        return next(self.newest_first(), None)

    def append(self, record: Mapping[str, Any], log: Path | None) -> Path:
        """The entry appears whole or not at all. Appending the latest agreement again changes nothing."""
        entries = self.entries()
        serial = 1
        if entries:
            if read_agreement(entries[-1] / AGREEMENT).name == (record.get("identity") or record["log_digest"]):
                return entries[-1]
            serial += _serial(entries[-1])
        target = self.folder / (f"{serial:04}-{record['start']}" if record.get("start") else f"{serial:04}")
        draft = self.folder / ".draft"
        try:
            shutil.rmtree(draft, ignore_errors=True)
            make_private_folder(draft)
            write(draft / AGREEMENT, json.dumps(record), private=True)
            if log:
                _link_or_copy(log, draft / LOG)
                if companion_of(log).exists():
                    _link_or_copy(companion_of(log), companion_of(draft / LOG))
            return move(draft, target)
        except OSError as error:
            raise file_error(target, "write", error) from None

    def append_entry(self, folder: Path) -> Path:
        """Copy one from another ledger."""
        log = folder / LOG
        return self.append(json.loads((folder / AGREEMENT).read_bytes()), log if log.exists() else None)


def _serial(folder: Path) -> int:
    """0 for a folder that is no entry."""
    digits = folder.name.partition("-")[0]
    return int(digits) if digits.isdecimal() else 0


def _link_or_copy(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy(source, target)
