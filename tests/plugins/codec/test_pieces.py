"""The short way that a stack's pictures take, against the full search."""

import numpy as np
import pytest

import wavedesk
from tests.support import crop
from wavedesk_codec import WaveletCodec

DOWN, ACROSS = np.mgrid[:200, :160]
PICTURES = {
    "photograph": lambda: crop("coffee", 200, 160).pixels,
    "grey": lambda: crop("camera", 120, 260).pixels,
    "smooth": lambda: 300 * np.sin(ACROSS / 40 + np.cos(DOWN / 50)),
    "noise": lambda: np.random.default_rng(0).normal(0, 20, DOWN.shape),
    "ramp": lambda: (ACROSS + 2 * DOWN).astype(np.uint16),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PICTURES)
@pytest.mark.parametrize("bound", [0, 1, 6])
def test_a_piece_keeps_its_bound_and_is_about_as_small(name, bound):
    image, codec, budget = wavedesk.Image(PICTURES[name]()), WaveletCodec(), wavedesk.Budget("max_error", bound)
    piece, whole = (
        codec.encode(wavedesk.Job(image=image, options=codec.options(), budget=budget, _is_piece=is_piece)).payload
        for is_piece in (True, False)
    )
    header = wavedesk.Header(shape=image.pixels.shape, dtype=image.pixels.dtype, payload_version=codec.payload_version)
    assert np.abs(codec.decode(piece, header).astype(float) - image.pixels).max() <= bound
    assert len(piece) <= 1.05 * len(whole) + 32
