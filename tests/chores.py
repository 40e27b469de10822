"""Jobs that behave as a careless plug-in does. They stand in a module that a worker can import."""

import threading
from pathlib import Path

LEFT_OPEN = []


def leave_a_file_open(job):
    LEFT_OPEN.append(Path(job["path"]).open("w"))  # noqa: SIM115
    LEFT_OPEN[-1].write("written")
    return {}


def keep_a_thread_alive(job):
    """The thread makes a file as it ends."""
    threading.Timer(30, Path(job["path"]).touch).start()
    return {}
