"""A toolkit for plugins: compile hot loops with Numba and run them on all cores.

Importing it loads Numba, which takes a while: import it from a module that `encode` and `decode` load on
first use, so that listing the solvers stays quick.
"""

from wavedesk.kernels._compile import helper, inline, kernel, unsigned, wide
from wavedesk.kernels._threads import in_parallel

__all__ = ["helper", "in_parallel", "inline", "kernel", "unsigned", "wide"]
