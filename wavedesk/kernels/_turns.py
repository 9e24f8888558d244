"""One process at a time compiles a kernel. Another that needs it waits, and then finds it on disk."""

import contextlib
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from numba.core import event

_PATIENCE, _POLL = 90.0, 0.02  # seconds; a process that was suspended must not hold up the rest for ever


def take_turns(dispatcher: Any, lock: Path) -> None:
    try:
        from numba.core.compiler_lock import global_compiler_lock

        plain = dispatcher.compile
    except (ImportError, AttributeError):  # both are private to Numba; without them, each process compiles for itself
        return

    def compile_in_turn(signature: Any) -> Any:
        # Numba's own lock comes first, or two threads could each hold the one that the other wants.
        with global_compiler_lock, _held(lock, dispatcher):
            return plain(signature)

    dispatcher.compile = compile_in_turn


@contextlib.contextmanager
def _held(lock: Path, dispatcher: Any) -> Iterator[None]:
    """The system lets go of it when the file closes, however the process ends."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # without the lock, the worst is that work is done twice
            file = stack.enter_context(lock.open("ab"))
            if not _try(file):
                with event.trigger_event("numba:compile", {"dispatcher": dispatcher, "args": (), "return_type": None}):
                    deadline = time.monotonic() + _PATIENCE
                    while not _try(file) and time.monotonic() < deadline:
                        time.sleep(_POLL)
        yield


def _try(file: BinaryIO) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
