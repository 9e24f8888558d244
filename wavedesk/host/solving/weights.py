"""Weights: which pixels matter more."""

import numpy as np
from numpy.typing import ArrayLike

from wavedesk.imaging import metrics, profiles
from wavedesk.model.errors import UsageError
from wavedesk.model.image import Image
from wavedesk.model.result import Errors

IGNORES_WEIGHTS = "This solver ignores the weights."


def checked(weights: ArrayLike | Image, image: Image) -> np.ndarray:
    """Height × width single floats. A picture's samples are the weights; in colour, the largest, times any alpha."""
    try:
        mask = weights if isinstance(weights, Image) else Image(np.asarray(weights) * 1)
    except (ValueError, TypeError):
        raise UsageError("Weights must be an array, height × width, of finite numbers.") from None
    if mask.missing is not None:
        raise UsageError("The weights hold NaN or missing samples. Use finite numbers, with 0 for no weight.")
    if (mask.height, mask.width) != (image.height, image.width):
        raise UsageError(
            f"The weights are {mask.width}×{mask.height}. Make them {image.width}×{image.height}, like the picture."
        )
    values = mask.pixels[..., : 3 if mask.planes > 2 else 1].max(axis=2).astype(np.float32)
    if mask.planes in (2, 4):
        values *= mask.pixels[..., -1] / np.float32(profiles.white(mask.pixels.dtype))
    if mask.pixels.min() < 0 or not values.max() > 0:
        raise UsageError("Weights must be 0 or more, and not all 0.")
    values.flags.writeable = False
    return values


def marked(weights: np.ndarray) -> np.ndarray:
    """The pixels that weigh more than the lightest."""
    return weights > weights.min()


def region_errors(original: Image, decoded: Image, weights: np.ndarray) -> dict[str, Errors]:
    """Unweighted errors "inside" the marked pixels, and "outside" them."""
    inside, peak = marked(weights), metrics.peak_of(original)
    if not inside.any():
        return {}
    parts = {"inside": inside, "outside": ~inside}
    return {name: metrics.compare(original, decoded, part, peak) for name, part in parts.items()}
