import numpy as np
import PIL.Image
import pytest

from wavedesk.imaging import display


@pytest.mark.parametrize("shape", [(256, 256, 3), (257, 9, 1), (1, 1025, 4), (1031, 515, 3), (513, 1024, 4)], ids=str)
def test_strips_give_the_levels_of_the_whole_picture(shape, monkeypatch):
    monkeypatch.setattr(display, "_STRIP_PIXELS", 5000)
    shown = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    expected = [PIL.Image.fromarray(shown[..., 0] if shape[2] == 1 else shown)]
    while max(expected[-1].size) > 256:
        expected.append(expected[-1].reduce(2))
    for level, picture in zip(display.pyramid(shown), expected, strict=True):
        np.testing.assert_array_equal(level, np.atleast_3d(np.asarray(picture)), strict=True)
