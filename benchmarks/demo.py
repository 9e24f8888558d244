"""`wavedesk demo` on three Kodak pictures, with the kernels compiled."""

import functools
import os
import tempfile
from pathlib import Path

from common import baseline, command_seconds, data_folder, report, seconds

import wavedesk


def main() -> None:
    folder = data_folder(__doc__) / "kodak"
    pictures = [folder / f"kodim{number}.png" for number in ("05", "19", "23")]
    unit = seconds(functools.partial(baseline, wavedesk.load(pictures[0]).pixels))
    report("Baseline", 1000 * unit, unit="ms")
    with tempfile.TemporaryDirectory() as scratch:
        demo = functools.partial(command_seconds, "demo", "-o", Path(scratch, "talk.wavedesk"))
        demo(pictures[2])  # compiles whatever is missing
        before, clock, after = os.times(), demo(*pictures), os.times()
    processor = after.children_user + after.children_system - before.children_user - before.children_system
    report("A demo of three pictures, by the clock", clock, at_most=60, unit="s")
    report("  in processor time, with its workers", processor, at_most=120, unit="s")
    report("  that, over the baseline", processor / unit, at_most=1200)


if __name__ == "__main__":
    main()
