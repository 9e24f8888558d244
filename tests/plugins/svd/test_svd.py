import numpy as np
import pytest

import wavedesk
from tests.support import picture, sample


def truncated(pixels, layers):
    parts = [np.linalg.svd(plane.astype(float), full_matrices=False) for plane in np.moveaxis(pixels, 2, 0)]
    weakest = np.sort(np.concatenate([part.S for part in parts]))[-layers]
    return np.dstack([part.U * np.where(weakest <= part.S, part.S, 0) @ part.Vh for part in parts])


def test_3072_terms_on_the_papers_size_are_rank_12():
    image = sample("text")
    result = wavedesk.compress(image, "svd", terms=3072)
    assert result.terms == 3072
    assert np.abs(result.image.pixels - truncated(image.pixels, 12).clip(0, 255)).max() < 0.501
    assert wavedesk.compress(image, "svd", terms=3071).terms == 11 * 256


@pytest.mark.parametrize("shape", [(20, 31, 3), (40, 9, 4)])
def test_the_planes_share_the_strongest_layers(shape):
    image = picture(*shape, "float32", seed=4)
    result = wavedesk.compress(image, "svd", terms=5 * (shape[0] + shape[1]))
    assert result.image.pixels == pytest.approx(truncated(image.pixels, 10), abs=1e-4)


def test_quantised_factors_beat_floats_at_the_same_size():
    plain = wavedesk.compress(sample("text"), "svd", terms=3072)
    assert wavedesk.compress(sample("text"), "svd", size=len(plain.data)).errors.rms < plain.errors.rms / 3
