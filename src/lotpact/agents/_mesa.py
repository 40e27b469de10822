"""The one import of Mesa, whose releases differ and whose 3.3 changes how the process starts children."""

import multiprocessing
from typing import Any

_start_method = multiprocessing.get_start_method(allow_none=True)
from mesa import Agent, DataCollector, Model  # noqa: E402

multiprocessing.set_start_method(_start_method, force=True)

__all__ = ["Agent", "DataCollector", "Model", "release"]


def release(model: Any) -> None:
    """Let a finished model be freed: Mesa 3.3 keeps every model in a class-level table of id counters."""
    getattr(Agent, "_ids", {}).pop(model, None)
