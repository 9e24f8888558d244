import numpy as np
import pytest

import wavedesk


@pytest.mark.parametrize(("shape", "expected"), [((5,), (1, 5, 1)), ((4, 5), (4, 5, 1)), ((4, 5, 2), (4, 5, 2))])
def test_arrays_gain_the_missing_axes(shape, expected):
    assert wavedesk.Image(np.zeros(shape, np.uint8)).pixels.shape == expected


@pytest.mark.parametrize(
    ("given", "held"), [(">u2", "uint16"), ("float64", "float32"), ("int64", "float32"), ("bool", "uint8")]
)
def test_other_number_types_are_converted(given, held):
    assert wavedesk.Image(np.ones((2, 2), given)).pixels.dtype == np.dtype(held)


@pytest.mark.parametrize(
    "array",
    [
        np.zeros((0, 3)),
        np.zeros((2, 2, 5)),
        np.zeros((2, 2, 2, 2)),
        7,
        "text",
        [[1], [1, 2]],
        [[np.nan]],
        [[1e300]],
        [[1j]],
    ],
)
def test_what_is_no_picture_is_refused(array):
    with pytest.raises(wavedesk.UsageError):
        wavedesk.Image(array)


def test_a_picture_does_not_follow_later_writes_to_its_array():
    array = np.zeros((2, 2), np.uint8)
    image = wavedesk.Image(array)
    array += 1
    assert image == wavedesk.Image(np.zeros((2, 2), np.uint8))
    assert not image.pixels.flags.writeable
