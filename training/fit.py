"""Fit the models of `wavelet-codec:effort=max`, from a folder of photographs.

The weights in the package belong to a payload version, and files of that version decode with no others.
"""

import argparse
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from material import Material
from odds import fit_bands, fit_pixels
from restoring import fit_restoring


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photographs", type=Path)
    parser.add_argument("output", type=Path, help="the folder for bands.npz, pixels.npz and restore.npz")
    parser.add_argument("--share", type=float, default=1, help="of the full training, for a quick trial")
    given = parser.parse_args()
    given.output.mkdir(parents=True, exist_ok=True)

    def fit(name: str, seed: int, method: Callable[..., list[np.ndarray]], *amounts: int) -> None:
        layers = method(Material(given.photographs, seed), *(math.ceil(given.share * amount) for amount in amounts))
        np.savez_compressed(given.output / name, *layers)

    with ThreadPoolExecutor(1) as beside:  # JAX gains little from a second core
        others = [beside.submit(fit, "bands", 1, fit_bands, 4000), beside.submit(fit, "pixels", 2, fit_pixels, 2500)]
        fit("restore", 3, fit_restoring, 1600, 16_000)
        for each in others:
            each.result()


if __name__ == "__main__":
    main()
