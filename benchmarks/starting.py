"""The first start on a new machine beside the release's, and a warm `decompress`. Run it under xvfb-run."""

import tempfile
from pathlib import Path

from common import data_folder, report, seconds
from release import Version, versions

import wavedesk


def cold(version: Version, *arguments: object) -> float:
    """The better of two."""
    times = []
    for _ in range(2):
        with version.on_a_new_machine() as new:
            times.append(new.command(*arguments))
    return min(times)


def main() -> None:
    picture = data_folder(__doc__) / "kodak" / "kodim05.png"
    release, current = versions()
    with tempfile.TemporaryDirectory() as folder:
        file, back = Path(folder, "file.wdz"), Path(folder, "back.png")
        opening = cold(current, "--screenshot", back)
        report("New machine: from the command to the solved sample", opening, at_most=3, unit="s")
        for solver in ("greedy", "wavelet-codec:norm=inf"):
            for line in (("compress", picture, "-o", file, "-s", solver, "--bpp", 1), ("decompress", file, "-o", back)):
                now, then = cold(current, *line), cold(release, *line)  # the release's file is the one that both read
                report(f"New machine: {line[0]} with {solver}", now, unit="s")
                report("  over the release's", now / then, at_most=0.5)
            data = file.read_bytes()
            decoding = seconds(lambda data=data: wavedesk.decompress(data))  # type: ignore[misc]
            bare = seconds(lambda: current.python("-c", "import numba, numpy, PIL.Image"))
            warm = seconds(lambda: current.command("decompress", file, "-o", back))
            report("  warm, over bare imports and the decoding", warm / (bare + decoding), at_most=1.5)
        with current.on_a_new_machine() as new:
            report("New machine: prepare", new.command("prepare"), unit="s")


if __name__ == "__main__":
    main()
