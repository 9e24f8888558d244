import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wavedesk
from wavedesk.coding import Reader, decode_bands, decode_numbers, encode_bands, encode_numbers, fit_size, pack


@given(st.lists(st.integers(-(2**40) + 1, 2**40 - 1) | st.integers(-3, 3), max_size=200))
def test_numbers_come_back(numbers):
    assert decode_numbers(encode_numbers(np.array(numbers)), len(numbers)).tolist() == numbers


@pytest.mark.parametrize("spread", [0.3, 2, 40])
def test_numbers_cost_about_their_entropy(spread):
    numbers = np.rint(np.random.default_rng(1).laplace(0, spread, 100_000)).astype(int)
    chances = np.unique(numbers, return_counts=True)[1] / len(numbers)
    entropy = -len(numbers) * (chances * np.log2(chances)).sum() / 8
    assert entropy < len(encode_numbers(numbers)) < 1.02 * entropy


@given(st.integers(1, 4), st.integers(1, 40), st.integers(1, 40), st.floats(0, 1), st.sampled_from([1, 9, 2**31 - 1]))
def test_bands_come_back_and_the_bits_add_up(planes, height, width, density, peak):
    random = np.random.default_rng(height)
    shape = (planes, height, width)
    integers = (random.integers(-peak, peak + 1, shape) * (random.random(shape) < density)).astype(np.int32)
    stream, bits = encode_bands(integers.copy())
    assert np.array_equal(decode_bands(stream, *shape), integers)
    assert sum(bits.values()) / 8 == pytest.approx(len(stream), abs=2, rel=0.01)


def test_a_stream_of_the_wrong_length_is_damaged():
    with pytest.raises(wavedesk.FileError, match="damaged"):
        decode_numbers(encode_numbers(np.arange(50)) + b"\0", 50)


@given(st.integers(-(2**62), 2**62), st.binary(max_size=300))
def test_fields_come_back(number, block):
    reader = Reader(pack(number, block) + b"end")
    assert (reader.number(number, number), reader.block(), reader.rest()) == (number, block, b"end")


@given(st.integers(20, 5000), st.floats(0.3, 2), st.integers(1, 50), st.integers(1, 10**5))
def test_the_size_search_finds_what_a_scan_finds(size, power, stair, guess):
    def length(setting):
        return 20 + int((setting // stair * stair) ** power) * (setting > 1)

    expected = max(setting for setting in range(1, 2001) if length(setting) <= size)
    setting, encoded = fit_size(lambda n: wavedesk.Encoded(bytes(min(length(n), 10**5))), size, 1, 2000, guess, slack=0)
    assert len(encoded.payload) == length(setting) == length(expected)
