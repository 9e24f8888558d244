"""Numba's compiler with a disk cache that is always writable and never stale."""

import functools
import os
import sys
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
import platformdirs
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

unsigned: Callable[[Any], Any] = np.uintp
"""Marks an index as not negative, which spares a kernel Python's wrap-around test."""
wide: Callable[[Any], Any] = np.int64
"""A signed 64-bit integer. Numba turns sums of unsigned and signed integers into floats."""


_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def helper(function: Function) -> Function:
    """Let kernels call a function, which is compiled with them. It is far quicker to compile than a kernel."""
    return _marked(register_jitable(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A `helper` that is always folded into its callers."""
    return _marked(register_jitable(forceinline=True, **_OPTIONS)(function))


def _marked(function: Any) -> Any:
    function.py_func = function  # as on a kernel, for `_callee_stamp`
    return function


def kernel(function: Function) -> Function:
    """Compile a function on its first call, keep the code on disk, and release the GIL while it runs.

    It may not create arrays. That frees it from reference counting, which otherwise dominates small helpers.
    """
    compiled = numba.njit(function, nogil=True, **_OPTIONS)
    root = _cache_root()
    if root and hasattr(compiled, "enable_caching") and Path(function.__code__.co_filename).is_file():
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(root / _callee_stamp(function))
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous
    return compiled


def watch_compiler(report: Callable[[bool], None]) -> None:
    """Call `report(True)` whenever Numba starts to compile, and `report(False)` when it has done."""

    class Watcher(event.Listener):
        depth = 0

        def on_start(self, _: object) -> None:
            self.depth += 1
            if self.depth == 1:
                report(True)

        def on_end(self, _: object) -> None:
            self.depth -= 1
            if self.depth == 0:
                report(False)

    event.register("numba:compile", Watcher())


@functools.cache
def _cache_root() -> Path | None:
    chosen = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("wavedesk") / "kernels"
    try:
        Path(chosen).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=chosen).close()
    except OSError:
        return None  # compile in every process rather than load machine code from a shared folder
    return Path(chosen)


def _callee_stamp(function: Callable[..., Any]) -> str:
    """A name that changes with the other files whose kernels this one can call, which Numba overlooks."""
    files: set[str] = set()
    waiting = [function.__globals__]
    while waiting:
        for value in list(waiting.pop().values()):
            callee = vars(value).get("py_func") or vars(value).get("_defn") if _is_compiled(value) else None
            if callee and callee.__code__.co_filename not in files:
                files.add(callee.__code__.co_filename)
                waiting.append(callee.__globals__)
    files.discard(function.__code__.co_filename)
    checksums = sorted(_checksum(file) for file in files)
    # Code built without bounds checks must not be served to a run that asks for them.
    settings = (numba.__version__, sys.version_info[:2], numba.config.BOUNDSCHECK)
    return f"{zlib.crc32(repr((checksums, settings)).encode()):08x}"


def _is_compiled(value: object) -> bool:
    return type(value).__name__ in ("CPUDispatcher", "_Intrinsic", "function")


@functools.cache
def _checksum(file: str) -> int:
    return zlib.crc32(Path(file).read_bytes()) if Path(file).is_file() else 0
