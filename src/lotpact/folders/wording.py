"""The terms of a partnership, in sentences that a firm can accept."""

from collections.abc import Iterator
from typing import Any

from lotpact.core.phrasing import count
from lotpact.folders.formats import Charter
from lotpact.networks.terms import LotSizingTerms
from lotpact.weekly.dates import has_labels_of_its_dates

Sentences = Iterator[tuple[str, str]]
"""Each under its topic."""


def in_words(charter: Charter) -> dict[str, str]:
    """By topic. Whatever differs between two charters of one split changes a sentence, the keys aside."""
    public = charter.public()
    terms = public.terms
    words = dict(_of_network(charter))
    if terms.surplus == "equal":
        words["surplus"] = "The firms share the gain equally."
    else:
        words["surplus"] = "Each buyer is compensated for its extra cost, and the supplier keeps the gain."
    words["time_unit"] = f"Time is counted in {terms.time_unit}s."
    if isinstance(terms, LotSizingTerms):
        words |= _of_lot_sizing(terms)
    for name, value in terms.stated().items():
        field = type(terms).model_fields[name]
        if name == "periods" and has_labels_of_its_dates(public):
            continue
        if name not in words and getattr(terms, name) != field.default:
            words[name] = f"The term {name} is {_spelt(value)}. {field.description or ''}".strip()
    return words


def _of_network(charter: Charter) -> Sentences:
    if charter.protocol == "sealed":
        privacy = "which keeps each firm's costs to itself, to within its blur"
    else:
        privacy = "under which partners may work out each other's costs"
    yield "protocol", f"The firms plan by the system {charter.system} and the protocol {charter.protocol}, {privacy}."
    for name, facility in charter.facilities.items():
        yield f"facility {name}", f"{name} buys from {', '.join(facility.suppliers) or 'no partner'}."


def _of_lot_sizing(terms: LotSizingTerms) -> Sentences:
    if terms.shares and terms.surplus == "equal":
        weights = ", ".join(f"{name} {weight:.15g}" for name, weight in terms.shares.items())
        yield "surplus", "The firms share the gain by weights."
        yield "shares", f"Those weights are {weights}, and 1 for any other firm."
    if terms.start:
        yield "start", f"The first plan starts on {terms.start}."
    if horizon := terms.horizon or len(terms.periods or ()):
        yield "horizon", f"Each plan looks {count(horizon, terms.time_unit)} ahead."
    if terms.pays_as_you_go:
        yield "payment", "The firms pay as they go, for periods that have passed. Orders in those periods are firm."
    else:
        yield "payment", "Each agreement is paid at once, for its whole horizon, and all its orders are firm."
    if terms.currency:
        yield "currency", f"Money is counted in {terms.currency}."
    if terms.frozen:
        yield "frozen", f"Orders stay as they were last agreed for {count(terms.frozen, terms.time_unit)} ahead."
    if terms.workdays:
        yield "workdays", f"The working days are {', '.join(map(str.capitalize, terms.workdays))}."
    if terms.holidays:
        yield "holidays", f"The holidays are {', '.join(terms.holidays)}."
    if terms.whole_units:
        yield "whole_units", "Lots of pieces are whole numbers."


def _spelt(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_spelt(own)}" for key, own in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_spelt, value))
    return repr(value) if isinstance(value, float) else str(value)
