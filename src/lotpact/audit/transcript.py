"""A log as something to read."""

import json
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from lotpact.audit.reader import Reader, Record
from lotpact.core.atomic import Pathlike
from lotpact.core.companion import reference
from lotpact.core.errors import InputError, suggest
from lotpact.core.messages import Bulky, Message
from lotpact.core.signing import CONTROL
from lotpact.core.story import Narrator

if TYPE_CHECKING:
    import pandas as pd


class Row(NamedTuple):
    seq: int
    round: int
    sender: str
    recipient: str
    kind: str
    text: str
    payload: dict[str, Any]

    def cells(self) -> tuple[int | str, ...]:
        return *self[:-1], json.dumps(self.payload, ensure_ascii=False)


class Transcript:
    """The messages of a log that pass the filters. Each iteration streams the file again, and checks it."""

    def __init__(
        self,
        path: Pathlike,
        plugins: Mapping[str, Any],
        facility: str | None,
        round: int | None,
        kind: str | None,
    ) -> None:
        self._path = path
        self._plugins = plugins
        self._filters = (facility, round, kind)
        reader = Reader(path, plugins)
        self._clock = reader.public.terms.clock
        kinds = dict.fromkeys(name for dialogue in reader.protocol.links.values() for name in dialogue.payloads)
        for what, given, known in (
            ("facility", facility, reader.protocol.parties),
            ("kind", kind, [*kinds, *CONTROL]),
        ):
            if given is not None and given not in known:
                raise InputError(f"{path} has no {what} '{given}'; {suggest(given, known)}")

    def __iter__(self) -> Iterator[Message]:
        return (record.message for record in self._records())

    def rows(self, *, brief: bool = False) -> Iterator[Row]:
        """With ``brief``, the routine of a sealed search is left out. A bulk array stands as its size and digest."""
        narrator = Narrator()
        for line, (number, sender, recipient, said), *_ in self._records():
            if brief and not (recipient := narrator.recipient(Message(number, sender, recipient, said)) or ""):
                continue
            bulk = {"data": reference(said.data)} if isinstance(said, Bulky) else {}
            payload = said.model_dump(mode="json", exclude=set(bulk)) | bulk
            yield Row(line - 1, number, sender, recipient, said.kind, said.describe(self._clock), payload)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each message, with a column for each field of the payloads."""
        import pandas as pd

        rows = [row.payload | dict(zip(Row._fields[:-1], row, strict=False)) for row in self.rows()]
        frame = pd.DataFrame(rows, columns=None if rows else Row._fields[:-1])
        return frame[[*Row._fields[:-1], *frame.columns.difference(Row._fields, sort=False)]].set_index("seq")

    def _records(self) -> Iterator[Record]:
        facility, number, kind = self._filters
        for record in Reader(self._path, self._plugins):
            message = record.message
            if (
                facility in (None, message.sender, message.recipient)
                and number in (None, message.round)
                and kind in (None, message.kind)
            ):
                yield record
