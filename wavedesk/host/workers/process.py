"""The pool's handle on one worker process. Nothing here blocks its caller."""

import contextlib
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, cast

from wavedesk.host.subprocesses import Exited, kill_descendants, kill_group
from wavedesk.host.workers import messages
from wavedesk.imaging.temporary import VARIABLES, Temporary
from wavedesk.model.machine import cores

BUNDLE_FLAG = "--as-worker"
OUT_OF_MEMORY = 112  # the status of a worker that had too little even to say so
_PIPE_BYTES = 1 << 20


def _command() -> list[str]:
    if getattr(sys, "frozen", False):  # a bundle has no interpreter but its own console program
        return [str(Path(sys.executable).with_stem("wavedesk")), BUNDLE_FLAG]
    # -P keeps the working directory off the import path.
    return [sys.executable, "-P", "-m", "wavedesk.host.workers.worker"]


class WorkerProcess:
    """Each has pipes of its own, so killing one cannot disturb another. `report` is called from a thread.

    A decoder stays in its parent's process group, so that both are killed together, and computes as its parent does.
    Each has a temporary folder of its own, which goes when it does, since a killed solver cannot clear up.
    """

    def __init__(self, report: Callable[["WorkerProcess", object], None], is_decoder: bool = False) -> None:
        self._leads_group = sys.platform != "win32" and not is_decoder
        # BLAS threads spin while they wait, so several workers that each use every core slow to a crawl.
        variables = ({} if is_decoder else {"OPENBLAS_NUM_THREADS": str(max(1, cores() // 4))}) | dict(os.environ)
        with contextlib.ExitStack() as leftovers:
            folder = None
            with contextlib.suppress(OSError):  # most solvers need none
                folder = leftovers.enter_context(Temporary.folder())
                variables |= dict.fromkeys(VARIABLES, str(folder.path))
            self._process = subprocess.Popen(
                _command(),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL if sys.stderr is None else None,  # a windowed program has none to hand on
                env=variables,
                process_group=0 if self._leads_group else None,  # Ctrl-C is for the program to handle
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            if folder and self._leads_group:
                folder.used_by(self._process.pid)
            self._leftovers = leftovers.pop_all()
        if sys.platform == "linux":  # a picture crosses a wide pipe in far fewer turns
            import fcntl

            for pipe in (self._process.stdin, self._process.stdout):
                with contextlib.suppress(OSError):
                    fcntl.fcntl(cast(BinaryIO, pipe), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._outgoing: queue.Queue[object] = queue.Queue()
        self._threads = [
            threading.Thread(target=self._read, args=(report,), name="wavedesk-pool-read", daemon=True),
            threading.Thread(target=self._write, name="wavedesk-pool-write", daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    def send(self, message: object) -> None:
        self._outgoing.put(message)

    def kill(self) -> None:
        """End the process and any that its solver started."""
        if self._process.returncode is None:
            with contextlib.suppress(OSError):
                if sys.platform == "win32" or not self._leads_group:
                    kill_descendants(self._process.pid)
                    self._process.kill()
                else:
                    kill_group(self._process.pid)

    def join(self) -> None:
        for thread in self._threads:
            thread.join(timeout=5)

    def _read(self, report: Callable[["WorkerProcess", object], None]) -> None:
        with cast(BinaryIO, self._process.stdout) as pipe, contextlib.suppress(Exception):
            while True:
                report(self, messages.receive(pipe))
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout=1)  # let it end by itself, to learn why
        self.kill()
        self._outgoing.put(None)
        with self._leftovers:
            status = self._process.wait()
            if self._leads_group:  # one that crashed has left its solver's programs running
                kill_group(self._process.pid)
        report(self, Exited(status))

    def _write(self) -> None:
        with contextlib.suppress(OSError), cast(BinaryIO, self._process.stdin) as pipe:
            while (message := self._outgoing.get()) is not None:
                messages.send(pipe, message)
                del message
