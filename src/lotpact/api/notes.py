"""The notes of an outcome, and which facility may see each."""

from collections import defaultdict
from typing import Any

from lotpact.core.outcome import WHAT_IF, Outcome
from lotpact.networks.scenario import Scenario


def annotated(outcome: Outcome, scenario: Scenario[Any], general: tuple[str, ...] = (), **fields: Any) -> Outcome:
    """Add what was read, and notes that concern everyone."""
    read = defaultdict(list)
    for name, note in scenario.notes:
        read[name].append(note)
    own = {name: (*read[name], *outcome.own_notes.get(name, ()), *general) for name in outcome.facilities}
    notes = (*dict.fromkeys(note for _, note in scenario.notes), *outcome.notes, *general)
    if scenario.is_what_if:
        fields |= {"what_if": True, "warnings": (WHAT_IF, *fields.get("warnings", outcome.warnings))}
    return outcome.model_copy(update={"notes": notes, "own_notes": own, "sources": scenario.files, **fields})
