"""What the server that forks agents does once for all of them: the imports, and loading the compiled search."""

import rig  # noqa: F401
import scipy.stats  # noqa: F401

from lotpact.runtime.compiler import compile_search

compile_search()
