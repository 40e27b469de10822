"""What the server that forks agents does once for all of them: the imports, and loading the compiled search."""

import highspy  # noqa: F401
import rig  # noqa: F401
import scipy.stats  # noqa: F401

import lotpact.inventory.scaling  # noqa: F401
from lotpact import catalog
from lotpact.runtime.compiler import compile_search

for name in catalog.SYSTEMS:
    catalog.system(name)
compile_search()
