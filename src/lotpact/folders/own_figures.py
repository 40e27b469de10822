"""A firm's own figures, as its agent uses them: its private file, with the blur of its folder."""

import secrets
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from lotpact.agents.blur import Blurrable
from lotpact.core.atomic import write
from lotpact.core.errors import InputError, Problem
from lotpact.fields.values import checked
from lotpact.files.text import Reading
from lotpact.folders.formats import BlurKey, as_text, read
from lotpact.folders.layout import BLUR_KEY, PRIVATE, private_files
from lotpact.loading.scenarios import load_private
from lotpact.networks.public import Public
from lotpact.networks.scenario import Private
from lotpact.weekly.ledger import HISTORY


def own_section(
    home: Path, public: Public[Any], name: str, plugins: Mapping[str, Any], reading: Reading, *, make_key: bool = True
) -> Private:
    files = private_files(home)
    if len(files) != 1:
        message = f"its folder must hold one private file, such as {PRIVATE}, and holds {len(files)}"
        raise InputError(Problem(message, name, file=str(home)))
    private = load_private(files[0], public, name, plugins, reading)
    if make_key:
        _make_blur_key(home)
    return with_blur_of(home, private)


def with_blur_of(home: Path, private: Private) -> Private:
    """A workbook has no place for a blur, so the key's file has one. What the section itself says comes first."""
    key = blur_key(home)
    if key is None or not isinstance(private.costs, Blurrable):
        return private
    return replace(private, costs=private.costs.apart(key.key, key.blur))


def blur_key(home: Path) -> BlurKey | None:
    """The secret behind a firm's blur. It is made once, and outlives any signing key."""
    path = home / BLUR_KEY
    return read(BlurKey, path) if path.exists() else None


def lost_key_warning(home: Path) -> tuple[str, ...]:
    """To be asked before the figures are read, which makes a new key."""
    if (home / BLUR_KEY).exists() or not (home / HISTORY).is_dir():
        return ()
    return (
        f"This folder has earlier runs, but no {BLUR_KEY}. A new key gives partners a second look at your costs, and "
        "older logs can be audited only with the old one; if you have a copy, stop this run and restore it.",
    )


def _make_blur_key(home: Path) -> BlurKey:
    key = blur_key(home)
    if key is None:
        key = BlurKey(key=secrets.token_hex(32))
        write(home / BLUR_KEY, as_text(key), private=True)
    return key


def choose_blur(home: Path, blur: float | str) -> None:
    """For a firm whose section names none."""
    chosen = checked(BlurKey, {"key": _make_blur_key(home).key, "blur": blur})
    write(home / BLUR_KEY, as_text(chosen), private=True)
