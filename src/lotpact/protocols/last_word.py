"""Every facility's last word on a deal that a tree of awards has closed."""

from dataclasses import replace
from typing import Any

from lotpact.protocols.dialogue import Accept, Award, Decline, Payments
from lotpact.protocols.roles import Position, Receive, Role, Seat, Send, send


def with_last_word(role: Role[Position | None], seat: Seat[Any], published: bool) -> Role[Position | None]:
    """Play a role, but hold its acceptance back until it has ended and its cost is known.

    A role therefore just accepts, and hears that its followers do. A refusal goes up the tree in place of that.
    """
    payments = Payments()
    leader = None
    held = False
    declined = False
    reply: Any = None
    while True:
        try:
            step = role.send(reply)
        except StopIteration as end:
            position: Position | None = end.value
            break
        if held and leader:  # it goes on talking, so a refusal can only come with the close of the run
            held = False
            yield from send(leader, Accept())
        if type(step) is Send and step.recipient == leader and isinstance(step.payload, Accept):
            held = True
            reply = step.payload
            continue
        reply = yield step
        if isinstance(reply, Award):
            if type(step) is Receive:
                leader = step.sender
                payments.observe(leader, seat.name, reply)
            elif type(step) is Send:
                payments.observe(seat.name, step.recipient, reply)
        elif isinstance(reply, Decline):
            declined = True
            reply = Accept()
    has_a_say = position is not None and position.baseline_cost is not None and not declined
    if position and has_a_say and not seat.agrees(position, payments.received(seat.name)):
        if published and seat.last_word is None:
            warning = (
                f"This published heuristic leads to a plan by which {seat.name} loses. It is shown for "
                f"comparison: as an agent of its own, {seat.name} would decline it. Use the default protocol."
            )
            position = replace(position, warnings=(*position.warnings, warning))
        else:
            declined = True
            position = replace(position, refusal=f"{seat.name} declined the deal")
    if held and leader:
        yield from send(leader, Decline() if declined else Accept())
    return position
