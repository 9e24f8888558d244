"""`greedy` in joint colours, from ℓ1 to ℓ∞. Geometric means over the Kodak pictures, with a term for 32 samples."""

import math

import numpy as np
from common import data_folder, geometric_mean, pictures, report

import wavedesk

JOINT = "greedy:wavelet=sym6,colours=joint"
TARGETS = {1: 0.97, 2: None, 4: 0.95, 8: 0.85, math.inf: 0.58}


def errors(image: wavedesk.Image, solver: str) -> dict[float, float]:
    decoded = wavedesk.compress(image, solver, terms=image.pixels.size // 32).image
    gaps = np.abs(decoded.pixels.astype(float) - image.pixels)
    return {p: gaps.max() if math.isinf(p) else np.mean(gaps**p) ** (1 / p) for p in TARGETS}


def main() -> None:
    images = list(pictures(data_folder(__doc__) / "kodak").values())
    found = [{p: errors(image, f"{JOINT},norm={p},refine=true,balance=true") for p in TARGETS} for image in images]
    separate = (each[2][2] / errors(image, "greedy")[2] for each, image in zip(found, images, strict=True))
    report("ℓ2: RMS error over Haar's in separate colours", geometric_mean(separate), at_most=0.63)
    sized = [[wavedesk.compress(image, solver, bpp=0.5).errors.rms for solver in (JOINT, "jpeg")] for image in images]
    report("ℓ2: RMS error over JPEG's at 0.5 bits per pixel", geometric_mean(a / b for a, b in sized), at_most=0.85)
    for norm in TARGETS:
        for column, target in TARGETS.items():
            limit = target if column == norm else 1.12 if (norm, column) == (math.inf, 2) else None
            ratio = geometric_mean(each[norm][column] / each[2][column] for each in found)
            report(f"ℓ{norm}: its ℓ{column} error over ℓ2's", ratio, at_most=limit)
        lead = max(each[norm][norm] / min(each[p][norm] for p in TARGETS if p != norm) for each in found)
        report("  over the next best in its own norm, closest case", lead, at_most=1)


if __name__ == "__main__":
    main()
