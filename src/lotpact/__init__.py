"""Facilities of a supply chain negotiate their replenishment plans without showing each other their costs.

The names in ``__all__``, with `lotpact.extend`, `lotpact.firms` and `lotpact.testing`, are the public
interface. Each is imported when first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lotpact.api.auditing import audit_log, read_log
    from lotpact.api.checking import check
    from lotpact.api.comparing import compare
    from lotpact.api.loading import from_dict, from_graph, load
    from lotpact.api.negotiating import negotiate
    from lotpact.api.reviewing import review
    from lotpact.api.rolling import simulate_rolling
    from lotpact.api.simulating import simulate
    from lotpact.api.solving import evaluate, solve
    from lotpact.core.errors import InputError, LotpactError, ModelError, NoAgreement
    from lotpact.core.messages import Message
    from lotpact.core.outcome import Outcome
    from lotpact.networks.scenario import Scenario
    from lotpact.report.exports import export, release
    from lotpact.report.page import write_report
    from lotpact.studies.cases import case
    from lotpact.studies.published import study
    from lotpact.studies.sweeps import sweep

__all__ = [
    "InputError",
    "LotpactError",
    "Message",
    "ModelError",
    "NoAgreement",
    "Outcome",
    "Scenario",
    "audit_log",
    "case",
    "check",
    "compare",
    "evaluate",
    "export",
    "from_dict",
    "from_graph",
    "load",
    "negotiate",
    "read_log",
    "release",
    "review",
    "simulate",
    "simulate_rolling",
    "solve",
    "study",
    "sweep",
    "write_report",
]

_HOMES = {
    "api.auditing": ("audit_log", "read_log"),
    "api.loading": ("from_dict", "from_graph", "load"),
    "api.checking": ("check",),
    "api.rolling": ("simulate_rolling",),
    "api.reviewing": ("review",),
    "api.comparing": ("compare",),
    "api.negotiating": ("negotiate",),
    "api.solving": ("evaluate", "solve"),
    "api.simulating": ("simulate",),
    "core.errors": ("InputError", "LotpactError", "ModelError", "NoAgreement"),
    "core.messages": ("Message",),
    "core.outcome": ("Outcome",),
    "networks.scenario": ("Scenario",),
    "report.page": ("write_report",),
    "report.exports": ("export", "release"),
    "studies.cases": ("case",),
    "studies.published": ("study",),
    "studies.sweeps": ("sweep",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module 'lotpact' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
