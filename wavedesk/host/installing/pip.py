"""Having pip, or uv, fetch or build one package. It is never left to choose dependencies, or to touch our own."""

import contextlib
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib import util
from pathlib import Path

from wavedesk.host.installing.stage import Stage
from wavedesk.host.subprocesses import kill_descendants
from wavedesk.model.errors import Error

_POLL = 0.05
_LINES_SAID = 6


def is_bundle() -> bool:
    return bool(getattr(sys, "frozen", False))


def installer() -> list[str]:
    """The start of the command, or nothing. An environment made by uv has no pip, but its Python may carry one."""
    if is_bundle():
        return []
    flags = ["install", "--no-input", "--disable-pip-version-check", "--no-user", "--no-warn-script-location"]
    if util.find_spec("pip"):
        return [sys.executable, "-P", "-m", "pip", *flags]
    if uv := shutil.which("uv") or shutil.which("uv", path=Path(sys.executable).parent):
        return [uv, "pip", "install", "--python", sys.executable, "--link-mode", "copy"]
    carried = sorted(Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled").glob("pip-*.whl"))
    return [sys.executable, "-P", str(carried[-1] / "pip"), *flags] if carried else []


def lack() -> str:
    """Why there is no installer, and the remedy."""
    if is_bundle():
        return "This app has no pip. Ask the author for a wheel that holds everything, or install WaveDesk with pip."
    return "Neither pip nor uv was found. Install one of them."


def fetch(wanted: str, stage: Stage) -> Path:
    """A new folder that holds that package alone."""
    stage.tell(f"Getting {wanted}")
    target = Path(tempfile.mkdtemp(dir=stage.scratch))
    with tempfile.TemporaryFile(dir=stage.scratch) as output:
        process = subprocess.Popen(
            [*installer(), "--quiet", "--no-deps", "--target", str(target), "--", wanted],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env={**os.environ, "TMPDIR": str(stage.scratch), "GIT_TERMINAL_PROMPT": "0", "NO_COLOR": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        try:
            while process.poll() is None:
                stage.heed_cancelling()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL)
        finally:
            if process.poll() is None:
                kill_descendants(process.pid)
                process.kill()
                process.wait()
        if process.returncode:
            output.seek(0)
            said = [line.strip() for line in output.read().decode(errors="replace").splitlines() if line.strip()]
            raise Error("\n  ".join([f"The installer could not get {wanted}. It said:", *said[-_LINES_SAID:]]))
    return target
