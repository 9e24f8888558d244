"""How a worker or a program ended, and ending what it started."""

import contextlib
import os
import signal
import sys
from dataclasses import dataclass

_KILLED = -9
_FIRST_WINDOWS_FAULT = 0x80000000
_WINDOWS_NO_MEMORY = 0xC0000017
_WINDOWS_FAULTS = {
    0xC0000005: "access violation",
    _WINDOWS_NO_MEMORY: "out of memory",
    0xC000001D: "illegal instruction",
    0xC0000094: "division by zero",
    0xC00000FD: "stack overflow",
    0xC0000135: "a DLL is missing",
    0xC0000374: "heap corruption",
    0xC0000409: "aborted",
}


@dataclass(frozen=True)
class Exited:
    """The last thing that a process reports."""

    code: int

    @property
    def is_for_memory(self) -> bool:
        return self.code in (_KILLED, _WINDOWS_NO_MEMORY)

    def __str__(self) -> str:
        if self.code >= _FIRST_WINDOWS_FAULT:
            return f"crashed ({_WINDOWS_FAULTS.get(self.code, f'Windows error {self.code:#X}'.replace('X', 'x'))})"
        if self.code >= 0:
            return f"exited with status {self.code}"
        if self.code == _KILLED:
            return "was killed, most likely for want of memory"
        return f"crashed ({signal.strsignal(-self.code) or f'signal {-self.code}'})".lower()


def kill_descendants(process_id: int) -> None:
    import psutil

    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(process_id).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()


def kill_group(leader: int) -> None:
    """It may outlive its leader. Windows has no such groups."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)
