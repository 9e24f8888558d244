import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from tests.support import picture, pictures
from wavedesk.model.options import WAVELETS
from wavedesk.wavelets import Basis
from wavedesk.wavelets._ranking import largest


@pytest.mark.filterwarnings("ignore:Level value")
@pytest.mark.parametrize("wavelet", WAVELETS)
def test_coefficients_are_those_of_pywavelets(wavelet):
    pixels = picture(32, 32).pixels
    levels = pywt.wavedec2(pixels[..., 0].astype(float), wavelet, "periodization", level=5)
    assert Basis(wavelet, 32, 32).analyse(pixels)[0] == pytest.approx(pywt.coeffs_to_array(levels)[0], abs=1e-8)


@given(pictures(40), st.sampled_from(["haar", "db2", "sym5", "coif3"]))
def test_any_shape_comes_back(image, wavelet):
    basis = Basis(wavelet, image.height, image.width)
    back = basis.synthesise(basis.analyse(image.pixels))
    assert np.abs(back - image.pixels).max() <= 1e-9 * float(np.abs(image.pixels).max())


@given(st.integers(1, 40), st.integers(1, 40))
def test_the_haar_kernel_agrees_with_the_general_one(height, width):
    pixels = picture(height, width).pixels
    general = Basis("haar", height, width)
    general.is_haar = False
    assert Basis("haar", height, width).analyse(pixels) == pytest.approx(general.analyse(pixels), abs=1e-9)


@given(st.integers(1, 40), st.integers(1, 40), st.sampled_from(["haar", "db3"]))
def test_a_constant_is_one_term_and_the_bands_tile_the_plane(height, width, wavelet):
    basis = Basis(wavelet, height, width)
    assert np.count_nonzero(np.abs(basis.analyse(np.full((height, width, 1), 9, np.uint8))) > 1e-8) == 1
    levels = np.zeros((height, width), int)
    for band in basis.bands:
        levels[band.area] += band.level
    assert np.array_equal(basis.levels(np.arange(levels.size)), levels.ravel())


@pytest.mark.parametrize("levels", [3, 1000, 10**9])
@pytest.mark.parametrize("count", [1, 5000, 30_000])
def test_the_largest_of_many_scores_are_those_of_a_stable_sort(levels, count):
    scores = np.random.default_rng(count).integers(0, levels, 200_000).astype(float)
    assert np.array_equal(largest(scores, count), np.sort(np.argsort(-scores, kind="stable")[:count]))
