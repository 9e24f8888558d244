"""Every frame and band through one solver of single pictures, and any part of them back."""

import zlib

import numpy as np
import pytest

import wavedesk
from tests.host.wdz.test_packing import TYPES, made_up
from tests.reference import stacks as reference
from tests.support import FIXTURES, drifting
from wavedesk.host import api
from wavedesk.host.solving import decoding, stacks
from wavedesk.host.stacks import tiling
from wavedesk.imaging.stack import Description, Series, Stack
from wavedesk.model.image import SAMPLE_TYPES
from wavedesk.model.tags import Tags

CODEC = "wavelet-codec"


def series_of(numbers, marks=None, **tags):
    """From the frames' shape × height × width × bands."""
    source_type = "" if numbers.dtype.name in SAMPLE_TYPES and "scale" not in tags else numbers.dtype.name
    usual = tuple(range(1, min(numbers.shape[-1], 3) + 1))
    description = Description(
        numbers.shape[:-3], numbers.shape[-3:], numbers.dtype, Tags(source_type, **tags), None, usual
    )
    return Series(
        description, *(each if each is None else each.reshape(-1, *each.shape[-3:]) for each in (numbers, marks))
    )


def compressed(series, bound, solver=CODEC, **more):
    budget = wavedesk.Budget("max_error", bound)
    return stacks.compress(api.default_registry(), Stack(tuple(series)), solver, budget, **more)


def decoded(data, *part):
    return decoding.decode_part(api.default_registry(), data, *part).series


@pytest.fixture
def small_blocks(monkeypatch):
    for name, value in {"_BLOCK_SAMPLES": 600, "_FEWEST_SLICES": 5, "_FEWEST_ROWS": 6}.items():
        monkeypatch.setattr(tiling, name, value)


@pytest.mark.slow
@pytest.mark.parametrize("name", TYPES)
def test_any_numbers_come_back_within_the_bound_and_the_errors_are_true(name, small_blocks):
    chance = np.random.default_rng(zlib.crc32(name.encode()))
    for shape in ((9, 4, 5, 1), (2, 3, 2, 8, 2), (8, 4, 6), (16, 1, 12, 1)):
        values, spread = made_up(chance, name)
        numbers = np.resize(values, shape)
        bound = chance.choice([0, spread * 10 ** chance.uniform(-6, 0)])
        result = compressed([series_of(numbers, are_bands=shape[-1] > 1)], bound)
        (back,) = decoded(result.data)
        assert (back.description.frames, back.numbers.dtype) == (shape[:-3], numbers.dtype)
        gaps = np.abs(back.numbers.astype(object).ravel() - numbers.astype(object).ravel()).astype(float)
        assert gaps.max() <= bound
        assert (result.errors.max_abs, result.errors.mean_abs) == pytest.approx((gaps.max(), gaps.mean()))


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("released/stacks-*/*.wdz")), ids=lambda path: path.stem)
def test_a_released_stack_gives_the_same_numbers_here_and_by_the_manual(path):
    expected = list(np.load(path.with_suffix(".npz")).values())
    ours = [
        each.numbers.reshape(*each.description.frames, *each.description.frame_shape)
        for each in decoded(path.read_bytes())
    ]
    for found in (ours, reference.decode(path.read_bytes())):
        for one, numbers in zip(found, expected, strict=True):
            np.testing.assert_array_equal(one, numbers, strict=True)


def test_holes_come_back_even_where_a_whole_block_or_the_first_frame_has_no_data(small_blocks):
    numbers = drifting(12, 12, 10).astype("i2")
    numbers[:6], numbers[8, 2:5] = -9, -9
    marks = np.zeros(numbers.shape, bool)
    marks[9, 7:] = True
    result = compressed([series_of(numbers, nodata="-9"), series_of(numbers[6:], marks[6:])], 3)
    first, second = decoded(result.data)
    assert np.array_equal(first.numbers == -9, numbers == -9)
    assert np.array_equal(second.missing(), marks[6:])
    with pytest.raises(wavedesk.FileError, match="no data"):
        wavedesk.decompress(result.data)
    assert wavedesk.decompress(result.data, frame=8).missing.sum() == 30


def test_a_part_is_the_same_as_in_the_whole_and_takes_only_a_few_pieces(small_blocks, monkeypatch):
    numbers = np.concatenate([drifting(8, 24, 20, seed) for seed in range(5)], axis=3).astype("f4")
    data = compressed([series_of(numbers, are_bands=True)], 0.5).data
    pieces, plain = [], decoding.piece
    monkeypatch.setattr(decoding, "piece", lambda *given: pieces.append(1) or plain(*given))
    whole, every = decoded(data)[0].numbers, len(pieces)
    for frame, bands, share in ((6, None, 0.7), (None, [5, 2], 0.7), (3, [4], 0.2)):
        pieces.clear()
        expected = whole[slice(None) if frame is None else [frame]][..., np.subtract(bands or range(1, 6), 1)]
        assert np.array_equal(decoded(data, frame, bands)[0].numbers, expected)
        assert len(pieces) <= share * every
    assert np.array_equal(wavedesk.decompress(data, frame=2, bands=[4]).pixels, whole[2, ..., 3:4])
    for wrong in ({"frame": 8}, {"frame": -1}, {"bands": [6]}, {"bands": [1] * 5}):
        with pytest.raises(wavedesk.UsageError):
            wavedesk.decompress(data, **wrong)


@pytest.mark.parametrize("solver", [CODEC, "jpeg-ls"])
def test_frames_that_are_alike_take_far_less_than_apart(solver):
    numbers = drifting(17, 32, 32).astype("u2")
    apart = (
        sum(len(wavedesk.compress(wavedesk.Image(frame), solver, max_error=2).data) for frame in numbers[:3]) * 17 / 3
    )
    assert len(compressed([series_of(numbers)], 2, solver).data) < 0.6 * apart


def test_slices_are_taken_along_the_axis_on_which_they_are_alike():
    channels = np.stack([drifting(6, 32, 32, seed) for seed in range(5)]).astype("u2")
    assert tiling.Tiling.of(series_of(channels), (1,), None).axis == 1
    assert tiling.Tiling.of(series_of(channels.swapaxes(0, 1).copy()), (1,), None).axis == 0


def test_progress_rises_to_the_end_and_cancelling_stops_the_blocks(small_blocks):
    series, heard = [series_of(drifting(30, 12, 10).astype("u2"))], []
    compressed(series, 2, on_progress=lambda share, _: heard.append(share))
    assert (max(heard), len(set(heard)) > 3) == (1, True)

    def cancel(share, _):
        heard.append(share)
        if share > 0.2:
            raise wavedesk.model.solver.Cancelled

    heard.clear()
    with pytest.raises(wavedesk.model.solver.Cancelled):
        compressed(series, 2, on_progress=cancel)
    assert max(heard) < 1
