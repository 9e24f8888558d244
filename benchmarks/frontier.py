"""`wavelet-codec:norm=p` under a size: what each norm gains, what it costs, and whether any loses to another."""

import math
import time
from typing import NamedTuple

from common import data_folder, geometric_mean, pictures, report

import wavedesk
from wavedesk.imaging.metrics import norm_error

NORMS = (1, 2, 3, 4, 8, 16, math.inf)


class Run(NamedTuple):
    """The errors in each of the `NORMS`, and the processor's time."""

    errors: dict[float, float]
    seconds: float


def runs(image: wavedesk.Image, effort: str, bpp: float, norms: tuple[float, ...] = NORMS) -> dict[float, Run]:
    found = {}
    for norm in norms:
        started = time.process_time()
        decoded = wavedesk.compress(image, f"wavelet-codec:norm={norm},effort={effort}", bpp=bpp).image
        seconds = time.process_time() - started
        found[norm] = Run({each: norm_error(image.pixels, decoded.pixels, each) for each in NORMS}, seconds)
    return found


def trade(table: list[dict[float, Run]]) -> None:
    for norm in table[0]:
        worst, rms, seconds = (0.62, 1.015, 1.5) if norm == 4 else (None, None, None)
        for what, measure, limit in ((f"  norm={norm}: worst pixel", math.inf, worst), ("    RMS error", 2, rms)):
            ratios = (row[norm].errors[measure] / row[2].errors[measure] for row in table)
            report(f"{what} over norm=2's", geometric_mean(ratios), at_most=limit)
        ratios = (row[norm].seconds / row[math.inf].seconds for row in table)
        report("    time over norm=inf's", geometric_mean(ratios), at_most=seconds)


def losses(table: list[dict[float, Run]]) -> None:
    pairs = [(row[norm].errors[norm], min(run.errors[norm] for run in row.values())) for row in table for norm in row]
    lost = [own / best if best else math.inf for own, best in pairs if own > best]
    report(f"  Of {len(pairs)} files, those that lose in their own norm to another", len(lost), at_most=0)
    report("    the worst one's error over the winner's", max(lost, default=1))


if __name__ == "__main__":
    data = data_folder(__doc__)
    kodak = list(pictures(data / "kodak").values())
    for level, tried in (("normal", NORMS), ("max", (2, 4, math.inf))):
        runs(wavedesk.Image(kodak[0].pixels[:64, :64]), level, 2, (2,))  # loads the kernels
        print(f"Kodak at 0.5 bits per pixel, effort={level}")
        rows = [runs(image, level, 0.5, tried) for image in kodak]
        trade(rows)
        losses(rows)
    print("The corners of other photographs and of screenshots, from 0.1 to 4 bits per pixel")
    others = [*pictures(data / "photos").values(), *pictures(data / "screen").values()]
    corners = [wavedesk.Image(each.pixels[:320, :384]) for each in others]
    losses([runs(image, "normal", bpp) for image in corners for bpp in (0.1, 0.4, 1.5, 4)])
