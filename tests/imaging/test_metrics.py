import math

import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from tests.support import picture
from wavedesk import Image
from wavedesk.imaging import metrics
from wavedesk.imaging.ssim import ssim


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
@pytest.mark.parametrize("shape", [(7, 7, 1), (150, 333, 3), (71, 9, 4), (8, 518, 1), (9, 519, 1)])
def test_errors_match_numpy_and_scikit_image(shape, dtype):
    first, second = (picture(*shape, dtype, seed=seed).pixels for seed in (3, 10))
    wide = first.astype(float), second.astype(float)
    gaps = np.abs(wide[0] - wide[1])
    peak = np.ptp(wide[0]) if dtype == "float32" else np.iinfo(dtype).max
    errors = metrics.compare(Image(first), Image(second))
    assert (errors.mean_abs, errors.rms, errors.max_abs) == pytest.approx(
        (gaps.mean(), np.sqrt((gaps**2).mean()), gaps.max())
    )
    assert errors.psnr == pytest.approx(peak_signal_noise_ratio(*wide, data_range=peak))
    assert ssim(first, second) == pytest.approx(structural_similarity(*wide, data_range=peak, channel_axis=2))
    assert metrics.norm_error(first, second, 3.5) == pytest.approx((gaps**3.5).mean() ** (1 / 3.5))
    assert metrics.norm_error(first, second, 1e6) == pytest.approx(gaps.max(), rel=1e-4)


@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (3, 2)])
def test_a_picture_smaller_than_the_window_still_has_an_ssim(shape):
    pixels = picture(*shape).pixels
    assert ssim(pixels, pixels) == pytest.approx(1)
    assert -1 <= ssim(pixels, pixels // 2) < 1
    assert metrics.compare(Image(pixels), Image(pixels)).psnr == math.inf


def test_integer_pictures_are_rounded_and_clipped_and_float_ones_are_not():
    values = np.array([[[-3.2], [7.6], [300.0]]])
    assert metrics.to_samples(values, np.dtype("uint8")).ravel().tolist() == [0, 8, 255]
    assert metrics.to_samples(values, np.dtype("float32")).ravel() == pytest.approx([-3.2, 7.6, 300])
