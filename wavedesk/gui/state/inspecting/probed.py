"""The samples of one pixel, with the digits that their type calls for. `at` is its row and column."""

import numpy as np

from wavedesk.imaging import exact, metrics
from wavedesk.model.image import Image, tags_of


def values_at(image: Image, at: tuple[int, int], holes: np.ndarray | None) -> list[str]:
    """Each has the fewest digits that tell it from its neighbours in its type. A hole is a dash."""
    tags = tags_of(image)
    values = exact.numbers_in(image, at) if tags.is_whole else exact.values_of(image, at)
    if tags.scale:  # a double's last digits would only show the rounding of the product
        words = [f"{value:.14g}" for value in values]
    else:
        words = [_spelt(value) for value in (values.astype(float) if tags.source_type == "float64" else values)]
    return words if holes is None else ["–" if is_hole else word for word, is_hole in zip(words, holes, strict=True)]


def errors_at(original: Image, decoded: Image, at: tuple[int, int]) -> str:
    style = "+.0f" if tags_of(original).is_whole else "+.5g"
    return " ".join(format(gap, style) if gap else "0" for gap in metrics.differences(original, decoded, at))


def _spelt(value: np.generic) -> str:
    if isinstance(value, np.floating) and 1 <= abs(value) < 1e16:
        return np.format_float_positional(value, trim="-")
    return str(value).removesuffix(".0")
