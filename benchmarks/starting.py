"""The first start on a new machine, and a warm `decompress`. Run it on a screen, or under xvfb-run."""

import functools
import subprocess
import sys
import tempfile
from pathlib import Path

from common import baseline, command_seconds, data_folder, report, seconds

import wavedesk


def cold(*arguments: object) -> float:
    """The seconds that a command takes with no compiled kernels."""
    with tempfile.TemporaryDirectory() as empty:
        return command_seconds(*arguments, NUMBA_CACHE_DIR=empty)


def main() -> None:
    picture = data_folder(__doc__) / "kodak" / "kodim05.png"
    report("Baseline", 1000 * seconds(functools.partial(baseline, wavedesk.load(picture).pixels)), unit="ms")
    imports = seconds(lambda: subprocess.run([sys.executable, "-c", "import numba, numpy, PIL.Image"], check=True))
    with tempfile.TemporaryDirectory() as folder:
        file, back = Path(folder, "file.wdz"), Path(folder, "back.png")
        report("New machine: from the command to the solved sample", cold("--screenshot", back), at_most=3, unit="s")
        for solver in ("greedy", "wavelet-codec:norm=inf"):
            compress = ("compress", picture, "-o", file, "-s", solver, "--bpp", 1)
            decompress = ("decompress", file, "-o", back)
            report(f"New machine: compress with {solver}", cold(*compress), unit="s")
            report("  decompress", first := cold(*decompress), unit="s")
            command_seconds(*decompress)
            decoding = seconds(functools.partial(wavedesk.decompress, file.read_bytes()))
            warm = seconds(functools.partial(command_seconds, *decompress))
            report("  the first, over a later one", first / warm, at_most=6)
            report("  warm, over bare imports and the decoding", warm / (imports + decoding), at_most=1.5)
    report("New machine: prepare", cold("prepare"), unit="s")


if __name__ == "__main__":
    main()
