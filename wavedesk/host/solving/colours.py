"""Bringing a result into the original's colour space, where alone their samples can be compared."""

import numpy as np

from wavedesk.imaging import metrics, profiles
from wavedesk.model.image import Image, adopt

CONVERTED = "Its colour space differs from the original's, so it was converted before measuring."
SHIFTED = "The file lacks the picture's colour profile, so its colours show shifted."


def differ(original: Image, profile: bytes | None) -> bool:
    return not profiles.look_alike(original.profile, profile, original.planes)


def matched(original: Image, pixels: np.ndarray, profile: bytes | None) -> tuple[np.ndarray, list[str]]:
    """Samples of the original's planes, in its type and under its profile, and the notice if colours changed."""
    wanted, plain = original.pixels.dtype, pixels
    if pixels.dtype != wanted:
        plain = metrics.to_samples(pixels * (profiles.white(wanted) / profiles.white(pixels.dtype)), wanted)
    if not differ(original, profile):
        return plain, []
    converted = profiles.converted(pixels, profile, original.profile, wanted)
    if wanted.kind == "f" and not original.profile:  # untagged floats are as often linear light, or no colours at all
        guesses = (adopt(each, missing=original.missing) for each in (plain, converted))
        as_they_are, after = (metrics.compare(original, each, peak=1).rms for each in guesses)
        if not after < as_they_are:
            return plain, []
    return converted, [CONVERTED]
