"""Compiled code is dropped before the process runs out of memory mappings, and never the caller's."""

import subprocess
import sys

import pytest

# In a process of its own, so that the other tests keep what they have compiled.
PROGRAM = """
import jax
import numpy as np
from meshheat.runtime import memory
from meshheat.runtime.stage import stage

total = stage(lambda x: (2 * x).sum(), is_repeated=True)
traces = []
own = jax.jit(lambda x: traces.append(x) or x + 1)
own(1)

def shares(sizes):
    for size in sizes:
        assert total(np.ones(size, np.float32)) == 2 * size
        yield memory.share_in_use()

first, *_, last = shares(range(2, 12))
memory._MAX_SHARE = last
print(first, last, max(shares(range(12, 42))))
own(1)
assert len(traces) == 1
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has this limit")
def test_ever_new_sizes_stop_taking_more_mappings():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=True)
    first, limit, most = map(float, done.stdout.split())
    assert first < limit and most < limit + (limit - first)
