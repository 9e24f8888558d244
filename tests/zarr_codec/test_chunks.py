"""The codec as numcodecs calls it."""

import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import wavedesk
from tests.reference import stacks as reference
from tests.support import FIXTURES

numcodecs = pytest.importorskip("numcodecs")
from wavedesk.zarr import Codec  # noqa: E402

TYPES = ["?", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8", ">u2", ">i8", ">f4", ">f8"]
SHAPES = [(), (0,), (3, 0, 2), (1,), (200,), (1, 40, 1), (2, 2), (60, 3), (9, 1, 12), (10, 11, 2, 2), (2, 3, 2, 9, 8)]


def waves(shape, seed=0):
    """From −1 to 1."""
    phases = sum((np.sin(each / (3 + axis)) for axis, each in enumerate(np.indices(shape))), np.zeros(shape))
    return np.asarray(0.99 * np.sin(phases) + np.random.default_rng(seed).uniform(-0.01, 0.01, shape))


def over_its_range(number_type, shape):
    """And that range."""
    if number_type.kind == "b":
        return np.asarray(waves(shape) > 0), 1
    limits = np.finfo(number_type) if number_type.kind == "f" else np.iinfo(number_type)
    middle, half = float(limits.max) / 2 + float(limits.min) / 2, float(limits.max) / 2 - float(limits.min) / 2
    array = np.array(middle + 0.999 * half * waves(shape)).astype(number_type)
    array.flat[:1], array.flat[-1:] = limits.min, limits.max
    return array, half


def assert_within(array, bound, effort="normal"):
    codec, before = Codec(bound, effort), array.copy()
    decoded = codec.decode(codec.encode(array))
    assert (decoded.shape, decoded.dtype, array.tobytes()) == (array.shape, array.dtype, before.tobytes())
    for was, now in zip(array.ravel().tolist(), decoded.ravel().tolist(), strict=True):
        assert abs(Fraction(was) - Fraction(now)) <= bound if math.isfinite(was) else repr(was) == repr(now)


@pytest.mark.parametrize("name", TYPES)
@pytest.mark.parametrize("share", [0, 1e-15, 1e-7, 0.01, 1])
def test_the_bound_holds_over_the_whole_range_of_each_type(name, share):
    array, half = over_its_range(np.dtype(name), (9, 8, 10))
    assert_within(array, share * half)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", ["?", "u1", ">i2", "f4", "f8"])
def test_the_bound_holds_in_any_shape(shape, name):
    assert_within(np.array(100 + 90 * waves(shape)).astype(name), 1.5)


@pytest.mark.parametrize("name", ["u1", "i8", "f2", "f4", "f8"])
@pytest.mark.parametrize("bound", [5e-324, 1e39, 1e308, 2**64 - 1])
def test_any_finite_bound_will_do(name, bound):
    assert_within(over_its_range(np.dtype(name), (3, 8, 9))[0], bound)


@pytest.mark.parametrize("name", ["f2", "f4", ">f8"])
@pytest.mark.parametrize("share", [0.02, 0.6, 1])
@pytest.mark.parametrize("shape", [(), (5, 4, 8, 9)])
def test_nan_and_infinities_come_back(name, share, shape):
    random = np.random.default_rng(1)
    holes = random.choice([np.nan, np.inf, -np.inf], shape)
    assert_within(np.where(random.random(shape) < share, holes, waves(shape)).astype(name), 0.01)


@pytest.mark.parametrize("name", ["f2", "f4", "f8", "i8"])
def test_without_a_bound_random_bits_come_back(name):
    assert_within(np.frombuffer(np.random.default_rng(2).bytes(4096), name).reshape(4, 8, -1), 0)


def test_booleans_and_plain_bytes_are_exact_under_any_bound():
    marks, text = waves((20, 20)) > 0, np.random.default_rng(3).bytes(300)
    assert np.array_equal(Codec(9).decode(Codec(9).encode(marks)), marks)
    assert Codec(9).decode(Codec(9).encode(text)).tobytes() == text


@pytest.mark.slow
def test_more_effort_gives_fewer_bytes():
    array = waves((3, 60, 64)).astype("f4")
    assert_within(array, 0.002, "max")
    assert len(Codec(0.002, "max").encode(array)) < len(Codec(0.002).encode(array))


@pytest.mark.slow
def test_a_chunk_of_several_blocks():
    array = np.tile(waves((18, 50, 60)).astype("f4"), (1, 7, 6))
    assert np.abs(Codec().decode(Codec(0.05).encode(array)).astype(float) - array).max() <= 0.05


def test_short_axes_cost_little():
    array = waves((24, 32, 32)).astype("f4")
    size = len(Codec(0.02).encode(array))
    assert size < array.nbytes / 8
    assert len(Codec(0.02).encode(array[:, None, :, :, None])) < size + 4
    assert len(Codec(0.02).encode(np.stack([array, 50 - array], axis=-1))) < 2.3 * size
    assert len(Codec(0.02).encode(array.reshape(4, 6, 32, 32))) < 1.3 * size


@pytest.mark.parametrize("order", ["C", "F"])
def test_the_bytes_come_back_in_their_order_and_fill_any_buffer(order):
    array = np.array(1000 * waves((5, 9, 8)), ">i2", order=order)
    stored, expected = Codec().encode(array), array.tobytes(order)
    assert Codec().decode(np.frombuffer(stored, np.uint8)).tobytes("A") == expected
    for out in (np.empty_like(array), np.empty(array.size, "<u2"), bytearray(array.nbytes)):
        Codec().decode(memoryview(stored), out=out)
        assert np.asarray(out).tobytes("A") == expected
    for out in (bytearray(array.nbytes - 1), bytes(array.nbytes)):
        with pytest.raises(wavedesk.UsageError, match="writeable buffer of 720 bytes"):
            Codec().decode(stored, out=out)


def test_a_view_with_gaps():
    assert_within(waves((20, 30))[::-2, 1::3], 0.01)


def test_a_chunk_is_a_wdz_file():
    array = waves((4, 12, 10)).astype("f4")
    stored = Codec(0.01).encode(array)
    assert np.array_equal(wavedesk.decompress(stored).pixels[..., 0], Codec().decode(stored)[0])


def test_a_released_chunk_gives_the_same_numbers():
    path = FIXTURES / "released" / "zarr-1.chunk"
    decoded, expected = Codec().decode(path.read_bytes()), np.load(path.with_suffix(".npy"))
    assert (decoded.shape, decoded.dtype.str, decoded.tobytes("A")) == ((9, 10, 12), ">f8", expected.tobytes("F"))
    assert np.array_equal(reference.decode(path.read_bytes())[0][..., 0], expected, equal_nan=True)


def test_one_codec_serves_many_threads():
    codec, arrays = Codec(0.01), [waves((5, 20, 20), seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        stored = list(pool.map(codec.encode, arrays))
        decoded = list(pool.map(codec.decode, stored))
    assert stored == list(map(codec.encode, arrays))
    assert np.abs(np.subtract(decoded, arrays)).max() <= 0.01


def test_settings_survive_json_and_pickling():
    codec = Codec(np.float32(0.5), "max")
    config = json.loads(json.dumps(codec.get_config()))
    assert config == {"id": "wavedesk", "max_error": 0.5, "effort": "max"}
    assert numcodecs.get_codec(config) == pickle.loads(pickle.dumps(codec)) == codec != Codec(0.5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        *(({"max_error": each}, "finite and 0 or more") for each in (-1, math.nan, math.inf, 10**400)),
        *(({"max_error": each}, "must be a number") for each in ("1", None, True)),
        *(({"effort": each}, "not a valid effort") for each in ("maximum", 9, ["max"])),
        ({"max_eror": 1}, "no option 'max_eror'.*max_error"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(wavedesk.UsageError, match=message):
        Codec.from_config(settings)


@pytest.mark.parametrize("name", ["c8", "U2", "S2", "M8[s]", "m8[s]", "O", "i2,f4"])
def test_other_types_are_refused(name):
    with pytest.raises(wavedesk.UsageError, match="booleans, integers and floats"):
        Codec().encode(np.zeros(4, name))


def test_a_chunk_too_large_to_read_back_is_refused():
    with pytest.raises(wavedesk.UsageError, match="smaller chunks"):
        Codec().encode(np.broadcast_to(np.uint8(0), (20_000, 20_000)))


def test_what_is_no_chunk_is_refused():
    stored, picture = Codec().encode(np.arange(9)), wavedesk.Image(np.zeros((2, 2), np.uint8))
    for data in (b"", stored[:-1], stored[:20] + b"?" + stored[21:]):
        with pytest.raises(wavedesk.FileError, match="damaged"):
            Codec().decode(data)
    with pytest.raises(wavedesk.FileError, match="no Zarr chunk"):
        Codec().decode(wavedesk.compress(picture, "wavelet-codec", max_error=0).data)


@pytest.mark.parametrize(
    ("name", "fill"), [("f4", -9999), ("f8", -999.9), ("f4", 9.96921e36), ("f8", 1e20), ("i2", -32767), ("u2", 65535)]
)
@pytest.mark.parametrize("holes", [np.s_[3, 4, 5], np.s_[:, 5:20, :12], np.s_[:]], ids=["one", "an area", "all"])
def test_a_fill_value_stays_exact_and_costs_little(name, fill, holes):
    array, codec = (2000 + 1500 * waves((8, 30, 40))).astype(name), Codec(2.5)
    plain, array[holes] = len(codec.encode(array)), fill
    assert_within(array, 2.5)
    assert len(data := codec.encode(array)) < 1.1 * plain
    assert np.array_equal(codec.decode(data) == array.dtype.type(fill), array == array.dtype.type(fill))
