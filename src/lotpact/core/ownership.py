"""Keeping files to their owner on Windows, where the modes 0o600 and 0o700 protect nothing."""

import csv
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

from lotpact.core.errors import InputError, Problem

WINDOWS = sys.platform == "win32"
_SYSTEM = "S-1-5-18"
"""The account of Windows itself, which backups run under."""
_restricted_folders: set[Path] = set()


def keep_to_owner(path: Path) -> None:
    """Take all other users off the access list of a new file or folder, before any secret is written to it.

    What is made in such a folder inherits its list. On other systems, the mode that it was made with is enough.
    """
    if not WINDOWS or path.absolute().parent in _restricted_folders:
        return
    rights = "(OI)(CI)F" if path.is_dir() else "F"
    try:
        _run("icacls", str(path), "/inheritance:r", "/grant:r", f"*{_account()}:{rights}", f"*{_SYSTEM}:{rights}")
    except (OSError, subprocess.CalledProcessError):
        message = "Windows cannot keep other users out of the files here; use a folder of your own on an NTFS drive"
        raise InputError(Problem(message, file=str(path.parent))) from None
    if path.is_dir():
        _restricted_folders.add(path.absolute())


def make_private_folder(path: Path) -> None:
    """Make a folder that only its owner can enter, unless it is there."""
    if not path.is_dir():
        path.mkdir(mode=0o700, parents=True)
        _restricted_folders.discard(path.absolute())
        keep_to_owner(path)


@cache
def _account() -> str:
    """The user's security identifier, which unlike a name is the same in every language and domain."""
    listing = _run("whoami", "/user", "/fo", "csv", "/nh")
    return next(csv.reader(listing.splitlines()))[-1]


def _run(program: str, *arguments: str) -> str:
    """The program is named in full, since Windows would look for it in the current folder first."""
    path = Path(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", f"{program}.exe")
    return subprocess.run([path, *arguments], capture_output=True, text=True, errors="replace", check=True).stdout
