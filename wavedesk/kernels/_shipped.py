"""Machine code that comes with the bundle, compiled for a level of processor that most computers reach.

Numba's own cache cannot be shipped: it must be writable, and is tied to a path and to one model of processor. Here a
file is named after a kernel's source and types alone, and starts with a digest of that name and of its contents.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import platform
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from wavedesk.kernels import _stamps

FOLDER = Path(__file__).with_name("_machine_code")
_MAKING = "WAVEDESK_SHIP_KERNELS"
_X86 = (
    "cmov cx8 fxsr mmx sse sse2 cx16 sahf popcnt crc32 sse3 ssse3 sse4.1 sse4.2 "
    "avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave"
)
_IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
_LEVEL, _FEATURES = ("x86-64-v3", [f"+{name}" for name in _X86.split()]) if _IS_X86 else ("generic", [])
_DIGEST_BYTES = hashlib.sha256().digest_size


def settings_for_making() -> dict[str, str]:
    """The environment in which every kernel that is compiled is also put in `FOLDER`."""
    return {_MAKING: "1", "NUMBA_CPU_NAME": _LEVEL, "NUMBA_CPU_FEATURES": ",".join(_FEATURES)}


def suits_this_processor() -> bool:
    try:
        from numba.core.codegen import get_host_cpu_features
    except ImportError:
        return False
    return set(_FEATURES) <= set(get_host_cpu_features().split(","))


def is_in_use() -> bool:
    """Whether the built-in solvers have nothing to compile."""
    return not _is_being_made() and _folder() is not None


def serve(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Have a kernel look here before it looks in its cache."""
    cache = getattr(dispatcher, "_cache", None)
    if cache is None or function.__closure__ or (folder := _folder()) is None:
        return
    name = (function.__module__, function.__qualname__, _stamps.of_sources(function))
    load_cached, save_cached = cache.load_overload, cache.save_overload

    def file_for(types: Any) -> Path:
        return folder / hashlib.sha256(repr((name, str(types))).encode()).hexdigest()[:24]

    def load(types: Any, context: Any) -> Any:
        return _read(file_for(types), types, context) or load_cached(types, context)

    def save(types: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:  # those are addresses in this process
            _write(file_for(types), types, compiled)
        save_cached(types, compiled)

    cache.load_overload = load
    if _is_being_made():
        cache.save_overload = save


def _is_being_made() -> bool:
    return settings_for_making().items() <= os.environ.items()


@functools.cache
def _folder() -> Path | None:
    """None unless there is code for this very source that may run here. A processor named by the user is obeyed."""
    if _is_being_made():
        return FOLDER / _stamps.of_host()
    if not FOLDER.is_dir() or (numba.config.CPU_NAME, numba.config.CPU_FEATURES) != (None, None):
        return None
    folder = FOLDER / _stamps.of_host()
    return folder if folder.is_dir() and suits_this_processor() else None


def _digest(file: Path, contents: bytes) -> bytes:
    return hashlib.sha256(f"{file.parent.name}/{file.name}".encode() + contents).digest()


def _read(file: Path, types: Any, context: Any) -> Any:
    with contextlib.suppress(Exception):  # whatever is wrong with the file, compiling does without it
        from numba.core.compiler import CompileResult

        data = file.read_bytes()
        if data[:_DIGEST_BYTES] == _digest(file, contents := data[_DIGEST_BYTES:]):
            compiled_for, parts = pickle.loads(contents)
            if compiled_for == types:  # two types can have one name
                return CompileResult._rebuild(context, *parts)
    return None


def _write(file: Path, types: Any, compiled: Any) -> None:
    """The kernel's lock keeps other writers away, and the digest gives away a file that was cut short."""
    from numba.core.serialize import dumps

    contents = dumps((types, compiled._reduce()))
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(_digest(file, contents) + contents)
