"""This code and the release, each in processes of its own, to be timed side by side."""

import contextlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

RELEASE = "4291b21"
_ROOT = Path(__file__).resolve().parents[1]
_SOLVE = """
import json, sys, time, numpy, wavedesk
image, solver, budget = wavedesk.Image(numpy.load(sys.argv[1])), sys.argv[2], json.loads(sys.argv[3])
wavedesk.compress(wavedesk.Image(image.pixels[:64, :64]), solver, bpp=8)  # loads the libraries
started = time.perf_counter()
result = wavedesk.compress(image, solver, **budget)
seconds = time.perf_counter() - started
errors = {key: getattr(result.errors, key) for key in ("mean_abs", "rms", "max_abs")}
print(json.dumps({"seconds": seconds, "solving": result.seconds, "bytes": len(result.data), **errors}))
"""
_SIZES = """
import json, pathlib, sys, wavedesk
folder, solver, kind, values = sys.argv[1], sys.argv[2], sys.argv[3], json.loads(sys.argv[4])
images = map(wavedesk.load, sorted(pathlib.Path(folder).glob("*.png")))
results = ((wavedesk.compress(image, solver, **{kind: value}) for value in values) for image in images)
print(json.dumps([[(len(result.data), result.errors.psnr) for result in row] for row in results]))
"""


@dataclass(frozen=True)
class Version:
    """`kernels` is a folder for its compiled code, if not the usual one."""

    source: Path
    kernels: str = ""

    def python(self, *arguments: object) -> str:
        settings = {"PYTHONPATH": os.pathsep.join([str(self.source), str(self.source / "plugins")])}
        settings |= {"PYTHONDONTWRITEBYTECODE": ""}  # an installed program has its bytecode
        settings |= {"NUMBA_CACHE_DIR": self.kernels} if self.kernels else {}
        line = [sys.executable, "-P", *map(str, arguments)]
        return subprocess.run(line, env=os.environ | settings, check=True, stdout=subprocess.PIPE, text=True).stdout

    def command(self, *arguments: object) -> float:
        """The seconds that `wavedesk` takes."""
        started = time.perf_counter()
        self.python("-m", "wavedesk", *arguments)
        return time.perf_counter() - started

    def solve(self, pixels: Path, solver: str, **budget: float) -> dict[str, Any]:
        return json.loads(self.python("-c", _SOLVE, pixels, solver, json.dumps(budget)))

    def sizes(self, folder: Path, solver: str, kind: str, values: Sequence[float]) -> list[list[tuple[float, float]]]:
        """For each picture and budget, the file's size and PSNR."""
        return json.loads(self.python("-c", _SIZES, folder, solver, kind, json.dumps(values)))

    @contextlib.contextmanager
    def on_a_new_machine(self) -> Iterator["Version"]:
        with tempfile.TemporaryDirectory() as empty:
            yield replace(self, kernels=empty)


def versions() -> tuple[Version, Version]:
    """The release, and this code. The first is unpacked into `build`, where its kernels last from run to run."""
    folder = _ROOT / "build" / RELEASE
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=_ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    # Its own list of plugins, which hides that of the installed code.
    plugins = tomllib.loads((folder / "pyproject.toml").read_text("utf-8"))["project"]["entry-points"]["wavedesk"]
    (record := folder / "wavedesk_app-0.dist-info").mkdir(exist_ok=True)
    (record / "METADATA").write_text("Name: wavedesk-app\nVersion: 0\n")
    (record / "entry_points.txt").write_text(
        "[wavedesk]\n" + "".join(f"{key} = {each}\n" for key, each in plugins.items())
    )
    return Version(folder, str(folder / "kernels")), Version(_ROOT)
