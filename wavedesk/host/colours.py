"""Bringing a result into the original's colour space, where alone their samples can be compared."""

import numpy as np

from wavedesk.imaging import metrics, profiles
from wavedesk.model.image import Image

CONVERTED = "Its colour space differs from the original's, so it was converted before measuring."
SHIFTED = "The file lacks the picture's colour profile, so its colours show shifted."


def differ(original: Image, profile: bytes | None) -> bool:
    return not profiles.look_alike(original.profile, profile, original.planes)


def matched(original: Image, pixels: np.ndarray, profile: bytes | None) -> tuple[np.ndarray, list[str]]:
    """Samples of the original's planes, in its type and under its profile, and the notice if colours changed."""
    wanted = original.pixels.dtype
    if differ(original, profile):
        return profiles.converted(pixels, profile, original.profile, wanted), [CONVERTED]
    if pixels.dtype != wanted:
        pixels = metrics.to_samples(pixels * (profiles.white(wanted) / profiles.white(pixels.dtype)), wanted)
    return pixels, []
