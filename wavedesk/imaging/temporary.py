"""Files and folders that do not outlast their process, however it ends.

A killed process runs no `finally`, and a library may not take over a script's signals. So a shell waits on a pipe from
this process, and clears up if the pipe closes. It starts in about a millisecond. Windows has no such guard.
"""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

VARIABLES = ("TMPDIR", "TEMP", "TMP")  # which tell a program where its temporary files go
_GUARD = """
trap '' HUP INT TERM
while read -r line; do group=$line; done
[ -z "$group" ] || kill -s KILL -- "-$group"
rm -rf -- "$1" || { sleep 1; rm -rf -- "$1"; }
"""


class Temporary:
    """Removes `path` on leaving, or when this process dies."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._guard: subprocess.Popen[bytes] | None = None
        if sys.platform != "win32":
            with contextlib.suppress(OSError, ValueError):  # the work matters more than its guard
                self._guard = subprocess.Popen(
                    ["/bin/sh", "-c", _GUARD, "wavedesk-guard", path.absolute()],
                    bufsize=0,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    cwd="/",
                    env={"PATH": os.pathsep.join([os.defpath, *os.get_exec_path()])},
                    start_new_session=True,  # out of reach of what kills our own group
                )

    @classmethod
    def folder(cls) -> "Temporary":
        """A new one, which only the user can read."""
        return cls(Path(tempfile.mkdtemp(prefix="wavedesk-")))

    def used_by(self, group: int | None) -> None:
        """If this process dies, that process group is killed first."""
        if self._guard and self._guard.stdin:
            with contextlib.suppress(OSError):
                self._guard.stdin.write(f"{group or ''}\n".encode())

    def remove(self) -> None:
        self.used_by(None)
        with contextlib.suppress(OSError, ValueError):
            if self.path.is_dir():
                shutil.rmtree(self.path, ignore_errors=True)
            else:
                self.path.unlink()
        if self._guard:
            with self._guard as guard:
                if os.path.lexists(self.path):  # something was still writing there, so the guard tries again
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        guard.communicate(timeout=3)
                guard.kill()

    def __enter__(self) -> "Temporary":
        return self

    def __exit__(self, *_: object) -> None:
        self.remove()


@contextlib.contextmanager
def temporary_folder() -> Iterator[Path]:
    with Temporary.folder() as folder:
        yield folder.path
