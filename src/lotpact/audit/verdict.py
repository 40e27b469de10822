"""The audit of one log, or of the logs of all agents of one run."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise, permutations, zip_longest
from typing import Any

from lotpact.audit.checks import Checks
from lotpact.audit.deviations import Deviation, Place
from lotpact.audit.exposure import Exposure, Exposures
from lotpact.audit.lots import LotChecks
from lotpact.audit.reader import Reader, Record
from lotpact.audit.replay import Replay, honest_parties, shows_teller
from lotpact.core.atomic import Pathlike
from lotpact.core.errors import about
from lotpact.core.log import BrokenLog
from lotpact.core.messages import Frozen
from lotpact.core.outcome import RESULT_VERSION
from lotpact.core.signing import Refused, run_digest
from lotpact.core.statement import Reason
from lotpact.networks.scenario import Private
from lotpact.protocols.dialogue import Payments
from lotpact.protocols.lots.sealed.messages import Close, Reviewed
from lotpact.protocols.lots.sealed.protocol import SealedLots
from lotpact.protocols.lots.sealed.spans import span_of
from lotpact.protocols.tally.settlement import Claim
from lotpact.weekly.agreement import Agreement
from lotpact.weekly.comparing import differences
from lotpact.weekly.reconciling import Logged, SavedResult, account_faults

Sections = Callable[[Reader], Mapping[str, Private | None]]
"""Given a log's header, the parties to replay and their private sections."""


class Fault(Frozen):
    file: str
    line: int
    reason: str

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}: {self.reason}"


class LogSummary(Frozen):
    """A log that holds from its header to its seal. ``owner`` and ``run`` are set in an agent's signed log."""

    file: str
    system: str
    protocol: str
    status: str
    reason: str | None
    messages: int
    refused: int
    digest: str
    discloses: tuple[str, ...]
    owner: str | None
    run: str | None
    checked_teller: bool = False
    previous: str | None = None


class Audit(Frozen):
    """``faults`` holds the first bad line of each log, and ``deviations`` what a replay found.

    ``unchecked`` names the facilities whose claims could be neither replayed nor worked out.
    ``accounts`` counts the results whose accounts were checked.
    """

    logs: tuple[LogSummary, ...]
    faults: tuple[Fault, ...]
    replayed: tuple[str, ...]
    deviations: tuple[Deviation, ...]
    exposure: tuple[Exposure, ...] | None
    unchecked: tuple[str, ...] = ()
    accounts: int = 0

    @property
    def ok(self) -> bool:
        return not (self.faults or self.deviations)

    def to_dict(self) -> dict[str, Any]:
        return {
            "version": RESULT_VERSION,
            "status": "ok" if self.ok else "fault",
            **self.model_dump(mode="json"),
        }


class _Pass:
    """One streaming pass over one log."""

    def __init__(
        self, path: Pathlike, plugins: Mapping[str, Any], sections: Sections | None, exposure: bool, replaying: bool
    ) -> None:
        self.file = str(path)
        self.refused = 0
        self._payments = Payments()
        self._claims: dict[str, Claim] = {}
        self._broken = False
        self._closing: Reason | None = None
        # For each direction of each link: a fingerprint of each signature, and its line.
        self.signed: dict[tuple[str, str], tuple[array[int], array[int]]] = defaultdict(
            lambda: (array("q"), array("q"))
        )
        reader = Reader(path, plugins)
        self.replayed = sections(reader) if sections else {}
        honest = honest_parties(reader, self.replayed if replaying else {})
        replay = Replay(reader, honest, _checks_of(reader, honest))
        exposures = Exposures(reader, self.replayed) if exposure else None
        for record in reader:
            self._note(record)
            if not record.control:
                replay.observe(record.message, Place.of(self.file, record))
                if exposures:
                    exposures.observe(record)
        assert reader.seal
        self.unchecked = replay.finish()
        self.lines = reader.lines
        self.deviations = replay.deviations
        self.exposure = exposures.found() if exposures else []
        self.money = Logged({}, {}, None, self._broken, self._closing, reader.header.terms.get("currency"))
        if reader.seal.seal == "agreed":
            self.money = self.money._replace(
                claims={name: claim.compensation for name, claim in self._claims.items()},
                transfers={name: self._payments.received(name) for name in reader.public.names},
                paid_periods=span_of(self._claims) if self._claims else None,
            )
        self.summary = LogSummary(
            **reader.header.model_dump(include={"system", "protocol", "discloses", "previous"}),
            file=self.file,
            status=reader.seal.seal,
            reason=reader.seal.reason,
            messages=reader.messages,
            refused=self.refused,
            digest=reader.digest,
            owner=reader.owner,
            checked_teller=shows_teller(reader),
            run=run_digest(reader.header) if reader.owner else None,
        )

    def _note(self, record: Record) -> None:
        _, sender, recipient, payload = record.message
        self._payments.observe(sender, recipient, payload)
        if isinstance(payload, Claim):
            self._claims[sender] = payload
        if isinstance(payload, Reviewed):
            self._broken = payload.broken
        if isinstance(payload, Close):
            self._closing = payload.reason
        if isinstance(payload, Refused):
            self.refused += 1
        if record.signature:
            prints, lines = self.signed[sender, recipient]
            prints.append(hash(record.signature))
            lines.append(record.line)


def _checks_of(reader: Reader, honest: Mapping[str, Private | None]) -> Checks:
    if isinstance(reader.protocol, SealedLots):
        return LotChecks(reader.protocol, honest, reader.header.version)
    return Checks()


def audit(
    paths: Sequence[Pathlike],
    plugins: Mapping[str, Any],
    sections: Sections | None,
    digests: Sequence[str],
    exposure: bool,
    *,
    replaying: bool = True,
    ledgers: Sequence[Sequence[SavedResult]] = (),
) -> Audit:
    """Without ``replaying``, the sections serve only as each viewer's own knowledge.

    Each of the ``ledgers`` has successive results, whose logs are among the ``paths``.
    """
    passes = []
    faults = []
    for path, digest in zip_longest(paths, digests):
        try:
            with about(file=str(path)):
                done = _Pass(path, plugins, sections, exposure, replaying)
        except BrokenLog as error:
            faults.append(Fault(file=str(path), line=error.line, reason=error.reason))
            continue
        passes.append(done)
        if digest and digest.lower() != done.summary.digest:
            reason = (
                f"the digest is {done.summary.digest}, not the one given: the log was rewritten, or is of another run"
            )
            faults.append(Fault(file=done.file, line=done.lines, reason=reason))
    results = [saved.agreement for ledger in ledgers for saved in ledger]
    if any(result.identity for result in results):
        faults += _by_agreement(passes, results)
    else:
        faults += _along_chains(passes, whole=not faults)
    logs = {done.summary.digest: done.money for done in passes}
    wrong = [fault for ledger in ledgers for fault in account_faults(ledger, logs)] + list(differences(ledgers))
    faults += (Fault(file=file, line=1, reason=reason) for file, reason in wrong)
    exposures = {(found.facility, found.seen_by): found for done in passes for found in done.exposure}
    return Audit(
        logs=tuple(done.summary for done in passes),
        faults=tuple(faults),
        replayed=tuple(dict.fromkeys(name for done in passes for name in done.replayed)),
        deviations=tuple(deviation for done in passes for deviation in done.deviations),
        accounts=len({result.name for result in results}),
        unchecked=tuple(dict.fromkeys(name for done in passes for name in done.unchecked)),
        exposure=tuple(exposures.values()) if exposure else None,
    )


def _by_agreement(passes: Sequence[_Pass], results: Sequence[Agreement]) -> Iterator[Fault]:
    """For parties' ledgers, which say themselves what follows what, and which logs are of one run."""
    names = {result.log_digest: result.name for result in results}
    runs = defaultdict[str | None, list[_Pass]](list)
    for done in passes:
        if done.summary.digest in names:
            runs[names[done.summary.digest]].append(done)
    for logs in runs.values():
        yield from _disagreements(logs)


def _along_chains(passes: Sequence[_Pass], whole: bool) -> Iterator[Fault]:
    """Logs of one owner that name a previous one stand in order. The last logs of all owners are of one run."""
    chains = defaultdict[str | None, list[_Pass]](list)
    for done in passes:
        chains[done.summary.owner].append(done)
    if not any(done.summary.previous for done in passes):
        yield from _disagreements([done for done in passes if done.summary.owner])
        return
    for before, done in (pair for chain in chains.values() for pair in pairwise(chain) if whole):
        # An agent's log names the last agreement that was made, and so passes over a run with no deal.
        passes_over = done.summary.owner and before.summary.status == "declined"
        if done.summary.previous not in (before.summary.digest, *([before.summary.previous] if passes_over else [])):
            yield Fault(file=done.file, line=1, reason=f"it does not follow on from {before.file}")
    yield from _disagreements([chain[-1] for owner, chain in chains.items() if owner])


def _disagreements(passes: Sequence[_Pass]) -> Iterator[Fault]:
    """Both ends of each link must have recorded the same messages, and all must end the same way."""
    for other in passes[1:]:
        if other.summary.run != passes[0].summary.run:
            yield Fault(file=other.file, line=1, reason=f"its terms or keys differ from those of {passes[0].file}")
            return
        if other.summary.status != passes[0].summary.status:
            reason = f"it is sealed as {other.summary.status}, but {passes[0].file} as {passes[0].summary.status}"
            yield Fault(file=other.file, line=other.lines, reason=reason)
    for sender, recipient in permutations(passes, 2):
        link = str(sender.summary.owner), str(recipient.summary.owner)
        (sent, _), (received, lines) = (done.signed.get(link, ((), ())) for done in (sender, recipient))
        for index, (said, heard) in enumerate(zip_longest(sent, received)):
            if said != heard and (heard is not None or recipient.summary.status != "failed"):
                reason = f"message {index + 1} from {link[0]} to {link[1]} is not the same here and in {sender.file}"
                yield Fault(file=recipient.file, line=recipient.lines if heard is None else lines[index], reason=reason)
                break
