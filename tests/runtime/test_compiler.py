"""What is compiled ahead is all that a search needs, and a cold cache sets two compilers to work."""

import os
import subprocess
import sys

from examples import SCENARIOS


def printed(script, *arguments, **environment):
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=True).stdout


def test_a_run_needs_no_kernel_of_the_search_beyond_those_of_the_samples():
    script = """
import sys, lotpact
from lotpact.inventory.lots import pricing
from lotpact.inventory.lots.search import drawing, packing, playing
from lotpact.runtime.compiler import compile_search
kernels = pricing.price_plan, drawing.draw, packing.pack, packing.unpack, playing.play
compile_search()
print(*(len(kernel.signatures) for kernel in kernels))
lotpact.negotiate(lotpact.load(sys.argv[1], terms={"effort": 0.01}))
print(*(len(kernel.signatures) for kernel in kernels))
"""
    assert printed(script, SCENARIOS / "second-source.yaml").splitlines() == ["2 1 1 1 1"] * 2


def test_a_cold_cache_starts_a_compiler_for_each_half_and_none_outlives_the_block(tmp_path):
    script = """
from lotpact.runtime.compiler import compiling
with compiling() as compilers:
    print(*(compiler.args[-1] for compiler in compilers if compiler.poll() is None))
print(*(compiler.poll() is None for compiler in compilers))
"""
    assert printed(script, NUMBA_CACHE_DIR=str(tmp_path)).splitlines() == ["draw play", "False False"]
