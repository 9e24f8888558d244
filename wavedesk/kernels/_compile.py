"""Numba's compiler with a disk cache that is always writable and never stale.

Numba's private names serve only for speed and for mending a damaged cache. Without them, plain Numba does the work.
"""

import gc
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from wavedesk.kernels import _linking, _shipped, _stamps, _turns

Function = TypeVar("Function", bound=Callable[..., Any])

unsigned: Callable[[Any], Any] = np.uintp
"""Marks an index as not negative, which spares a kernel Python's wrap-around test."""
wide: Callable[[Any], Any] = np.int64
"""A signed 64-bit integer. Numba turns sums of unsigned and signed integers into floats."""


def _if_known(**options: bool) -> dict[str, bool]:
    """Numba refuses to compile with an option that it does not know."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


_OPTIONS = {"error_model": "numpy", **_if_known(_nrt=False, no_cfunc_wrapper=True)}
_HELPER_OPTIONS = _OPTIONS | _linking.helper_options()


def helper(function: Function) -> Function:
    """Let kernels call a function, which is compiled with them. It is far quicker to compile than a kernel."""
    return _marked(register_jitable(**_HELPER_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A `helper` that is always folded into its callers."""
    return _marked(register_jitable(forceinline=True, **_HELPER_OPTIONS)(function))


def _marked(function: Any) -> Any:
    function.py_func = function  # as on a kernel, for `_stamps`
    return function


def kernel(function: Function) -> Function:
    """Compile a function on its first call, keep the code on disk, and release the GIL while it runs.

    It may not create arrays. That frees it from reference counting, which otherwise dominates small helpers.
    """
    compiled = numba.njit(function, nogil=True, **_OPTIONS)
    has_source = hasattr(compiled, "enable_caching") and Path(function.__code__.co_filename).is_file()
    if has_source and (folder := _stamps.folder_for(function)):
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous
        _load_lightly(getattr(compiled, "_cache", None))
        _turns.take_turns(compiled, folder / f"{function.__module__}.{function.__name__}.lock")
    if has_source:
        _shipped.serve(compiled, function)
    return compiled


def _load_lightly(cache: Any) -> None:
    """Before it reads any code, Numba sets up its whole compiler, which takes far longer and serves only to compile."""
    if hasattr(cache, "_load_overload") and hasattr(cache, "flush"):

        def load(signature: Any, context: Any) -> Any:
            try:
                return cache._load_overload(signature, context)
            except Exception:  # whatever is wrong with the file, compiling replaces it
                cache.flush()
                return None

        cache.load_overload = load


def watch_compiler(report: Callable[[bool, bool], None]) -> None:
    """`report` is told when Numba starts to compile and when it has done, and whether the code will be kept on disk."""

    class Watcher(event.Listener):
        depth = 0

        def on_start(self, started: Any) -> None:
            self.depth += 1
            if self.depth == 1:
                report(True, _is_kept(started.data["dispatcher"]))

        def on_end(self, _: object) -> None:
            self.depth -= 1
            if self.depth == 0:
                report(False, True)

    event.register("numba:compile", Watcher())


def _is_kept(dispatcher: Any) -> bool:
    return getattr(getattr(dispatcher, "stats", None), "cache_path", None) is not None


class _Uncollected(event.Listener):
    """The compiler makes so many objects that looking for garbage among them would take a sixth of its time."""

    def __init__(self) -> None:
        self._was_enabled: list[bool] = []

    def on_start(self, _: object) -> None:
        self._was_enabled.append(gc.isenabled())
        gc.disable()

    def on_end(self, _: object) -> None:
        if self._was_enabled and self._was_enabled.pop():
            gc.enable()


event.register("numba:compile", _Uncollected())
