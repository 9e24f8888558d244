"""Where a demo's loupes go."""

import numpy as np

from wavedesk.imaging import display
from wavedesk.model.image import Image
from wavedesk.report import loupes, maps

_COUNT = 4


def telling(original: Image, worse: Image, better: Image) -> tuple[loupes.Place, ...]:
    """The places where one result falls furthest behind another and, against that case, the `better` one's worst."""
    errors = [maps.pixel_errors(original, each).astype(float) for each in (worse, better)]
    largest = max(each.max() for each in errors) or 1
    return _peaks_and_worst((errors[0] / largest) ** 4 - (errors[1] / largest) ** 4, original, better)


def detailed(original: Image, ours: Image) -> tuple[loupes.Place, ...]:
    """The places with the most to see, and our worst."""
    shown = display.to_screen(original, display.natural_range(original)).astype(np.float32)
    shades = shown.reshape(original.height, original.width, -1).sum(axis=2)
    edges = np.abs(np.diff(shades, axis=0, prepend=shades[:1])) + np.abs(np.diff(shades, prepend=shades[:, :1]))
    return _peaks_and_worst(edges, original, ours)


def _peaks_and_worst(interest: np.ndarray, original: Image, decoded: Image) -> tuple[loupes.Place, ...]:
    side = loupes.Lens.of((original.width, original.height)).side
    interest, apart, places = _around(interest, max(side // 4, 1)), 2 * side, []
    for _ in range(_COUNT - 1):
        y, x = map(int, np.unravel_index(interest.argmax(), interest.shape))
        interest[max(y - apart, 0) : y + apart, max(x - apart, 0) : x + apart] = -np.inf
        places.append((x, y))
    spots = loupes.worst_spots(original, decoded)
    return (*dict.fromkeys(places), spots[0].place if spots else (original.width // 2, original.height // 2))


def _around(values: np.ndarray, reach: int) -> np.ndarray:
    """Sums over the square around each pixel."""
    values = np.pad(values, reach)
    for axis in (0, 1):
        values = np.lib.stride_tricks.sliding_window_view(values, 2 * reach + 1, axis).sum(axis=-1)
    return values
