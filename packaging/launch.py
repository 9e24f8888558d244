"""Run WaveDesk from a checkout with nothing but Python.

python packaging/launch.py [arguments]    make an environment, install the project, run `wavedesk`
python packaging/launch.py --test [...]   the same, then run the tests on all cores; further arguments go to pytest
"""

import hashlib
import os
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ON_ALL_CORES = ("--numprocesses", "logical", "--dist", "worksteal")
COMMANDS_WITHOUT_WINDOW = (
    "compress",
    "decompress",
    "compare",
    "demo",
    "solvers",
    "plugin",
    "stream",
    "prepare",
    "-h",
    "--help",
    "--version",
)


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def environment_folder() -> Path:
    if os.access(ROOT, os.W_OK):
        return ROOT / ".venv"
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache")
    try:
        cache.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache).close()
    except OSError:
        sys.exit(f"Neither {ROOT} nor {cache} is writable. Copy the project to a folder of your own.")
    return cache / "wavedesk" / f"venv-{hashlib.sha256(bytes(ROOT)).hexdigest()[:8]}"


def run(command: list, failure: str) -> None:
    # Standard input and output are left for WaveDesk itself.
    if subprocess.call(command, stdin=subprocess.DEVNULL, stdout=sys.stderr):
        sys.exit(failure)


def cause_of(failure: str) -> str:
    """From what pip printed. A dead network also makes it say that nothing matches, so that is looked for first."""
    if re.search(r"NewConnectionError|ProxyError|SSLError|TimeoutError|name resolution|Connection broken", failure):
        return "The libraries could not be fetched. Check the network connection, then run this again."
    if "No space left" in failure:
        return "The disk is full. Free a gigabyte or two, then run this again."
    if found := re.search(
        r"(?:building wheel for|Failed to build|No matching distribution found for) ['`]?([\w.-]+)", failure
    ):
        system = f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"
        return f"{found[1]} has no ready-made package for {system}. Try Python 3.13."
    return "The reason is above."


def prepare(extras: str) -> Path:
    """The Python of an environment that holds this checkout. A second call does nothing."""
    import tomllib  # an older Python lacks it, and must get as far as being told so

    folder = environment_folder()
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    recipe = (ROOT / "pyproject.toml").read_bytes()
    wanted = hashlib.sha256(recipe + bytes(ROOT)).hexdigest()
    stamp = folder / "wavedesk-installed"
    installed = stamp.read_text(encoding="utf-8") if stamp.exists() and python.exists() else ""
    if installed.startswith(wanted + extras):
        return python
    if not installed:
        say(f"Making an environment in {folder}")
        run(
            [sys.executable, "-m", "venv", folder],
            "Python could not make an environment. On Debian or Ubuntu, run: sudo apt-get install python3-venv",
        )
    say("Installing WaveDesk and its libraries. This takes a minute or two, once.")
    install = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    line = [*install, "--prefer-binary", "--editable", f"{ROOT}{extras}"]
    done = subprocess.run(line, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if done.returncode:
        say(done.stdout + done.stderr)
        sys.exit(f"The installation failed. {cause_of(done.stdout + done.stderr)}")
    # These lag behind new Pythons, and the rest works without them.
    for library in tomllib.loads(recipe.decode())["project"]["optional-dependencies"]["science"]:
        if subprocess.call([*install, "--only-binary", ":all:", library], stdin=subprocess.DEVNULL, stdout=sys.stderr):
            say(f"Going on without {library}.")
    stamp.write_text(wanted + extras, encoding="utf-8")
    return python


def compile_behind(python: Path) -> None:
    """Start `wavedesk prepare`, once after each installation, and leave it to finish by itself."""
    stamp = environment_folder() / "wavedesk-installed"
    started = stamp.with_name("wavedesk-prepared")
    if not started.exists() or started.stat().st_mtime < stamp.stat().st_mtime:
        started.touch()
        quiet = subprocess.DEVNULL
        subprocess.Popen([python, "-P", "-m", "wavedesk", "prepare"], stdin=quiet, stdout=quiet, stderr=quiet)


def main(arguments: list) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is the first that an older Python meets
        sys.exit(f"WaveDesk needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    testing = arguments[:1] == ["--test"]
    python = prepare("[test,zarr]" if testing else "")
    has_window = not (arguments and arguments[0] in COMMANDS_WITHOUT_WINDOW)
    if sys.platform == "linux" and has_window:
        failed = subprocess.call([python, "-P", "-m", "wavedesk.gui.preflight", *arguments], stdout=sys.stderr)
        if failed:
            return failed
    if testing:
        return subprocess.call([python, "-m", "pytest", *ON_ALL_CORES, *arguments[1:]], cwd=ROOT)
    if has_window and not any(word.startswith(("--screenshot", "--export")) for word in arguments):
        compile_behind(python)
    command = [str(python), "-P", "-m", "wavedesk", *arguments]
    return subprocess.call(command) if os.name == "nt" else os.execv(python, command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
