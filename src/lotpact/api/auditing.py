"""Auditing and reading message logs."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from lotpact.agents.plugins import Plugins, load_plugins
from lotpact.audit.reader import Reader
from lotpact.audit.transcript import Transcript
from lotpact.audit.verdict import Audit, audit
from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, suggest
from lotpact.folders.own_figures import with_blur_of
from lotpact.loading.scenarios import load_private
from lotpact.networks.scenario import Private, Scenario
from lotpact.weekly.agreement import read_agreement
from lotpact.weekly.ledger import AGREEMENT, LOG, Ledger
from lotpact.weekly.reconciling import SavedResult


def audit_log(
    logs: Pathlike | Sequence[Pathlike],
    *,
    scenario: Scenario[Any] | None = None,
    private: Mapping[str, Pathlike] | None = None,
    digest: str | Sequence[str] = (),
    exposure: bool = False,
    plugins: Plugins = (),
    results: Sequence[Pathlike] = (),
) -> Audit:
    """Check one log, or the logs that several agents kept of one run. A fault is reported, not raised.

    Parameters
    ----------
    scenario, private
        Replay every facility, or those whose private files are given by name, and report each
        statement that differs from the true costs.
    digest
        What the run printed, one for each log. Without it, a log rewritten whole can pass.
    exposure
        Work out what each counterpart could learn.
    results
        For the logs of successive agreements, the result of each, so that the account is checked along them. A
        firm's folder in place of a log stands for all the logs and results in its history, and the histories of
        several folders are compared.
    """
    paths = [logs] if isinstance(logs, str | PathLike) else logs
    files = [results] if results else []
    if any(Path(path).is_dir() for path in paths):
        if results or not all(Path(path).is_dir() for path in paths):
            raise InputError("a folder stands for all its logs and results; name either folders alone, or files alone")
        entries = [Ledger.within(Path(path)).entries() for path in paths]
        paths = [entry / LOG for own in entries for entry in own if (entry / LOG).exists()]
        files = [[entry / AGREEMENT for entry in own] for own in entries]
    ledgers = [[SavedResult(str(file), read_agreement(file)) for file in own] for own in files]
    digests = [digest] if isinstance(digest, str) else digest
    if len(digests) not in (0, len(paths)) or not all(re.fullmatch("[0-9a-fA-F]{64}", d) for d in digests):
        raise InputError("give one digest for each log, each the 64 hexadecimal digits that its run printed")
    known = {**(scenario.plugins if scenario else {}), **load_plugins(plugins)}
    sections = partial(_sections, scenario=scenario, private=private or {}, plugins=known)
    return audit(paths, known, sections, digests, exposure, ledgers=ledgers)


def _sections(
    reader: Reader, scenario: Scenario[Any] | None, private: Mapping[str, Pathlike], plugins: Mapping[str, Any]
) -> dict[str, Private | None]:
    """The parties that can be replayed against a log. In an agent's log, that is at most its owner."""
    found: dict[str, Private | None] = {}
    if scenario:
        if scenario.public.system != reader.header.system or scenario.public.topology() != reader.header.topology:
            raise InputError("this log is of another system or network than the scenario; give the one that was run")
        found = {name: scenario.private.get(name) for name in reader.protocol.parties}
    for name, path in private.items():
        if name not in reader.public.names:
            raise InputError(f"the log has no facility '{name}'; {suggest(name, reader.public.names)}")
        section = load_private(Path(path), reader.public, name, plugins)
        found[name] = with_blur_of(Path(path).parent, section) if reader.owner else section
    return {name: section for name, section in found.items() if reader.owner in (None, name)}


def read_log(
    log: Pathlike,
    *,
    facility: str | None = None,
    round: int | None = None,
    kind: str | None = None,
    plugins: Plugins = (),
) -> Transcript:
    """Open a log for reading: iterate over its messages, or call ``to_frame()`` for a DataFrame."""
    return Transcript(log, load_plugins(plugins), facility, round, kind)
