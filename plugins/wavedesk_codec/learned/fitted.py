"""The weights that `training/fit.py` found. They are part of the payload's version, and must never change."""

import functools
from importlib import resources

import numpy as np


@functools.cache
def layers(model: str) -> list[np.ndarray]:
    with (resources.files(__package__) / f"{model}.npz").open("rb") as file, np.load(file) as arrays:
        return [arrays[name] for name in arrays.files]
