"""What the server that forks agents and pages does once for all: the imports, and loading the compiled search."""

import highspy  # noqa: F401
import rig  # noqa: F401
import scipy.stats  # noqa: F401

import lotpact.app.server
import lotpact.cli
import lotpact.inventory.scaling  # noqa: F401
from lotpact import catalog
from lotpact.core.garbage import collect_garbage_rarely
from lotpact.runtime.compiler import compile_search

collect_garbage_rarely()
for name in catalog.SYSTEMS:
    catalog.system(name)
compile_search()
