"""Entropy coding of a row of integers."""

import numpy as np

from wavedesk.coding._entropy import Coder, code_integer, decode_with, encode_with, has_run_out, size_class
from wavedesk.kernels import kernel

_CLASSES = 40
_CONTEXTS = 3 * _CLASSES + 3


def encode_numbers(numbers: np.ndarray) -> bytes:
    """Code integers below 2⁴⁰ in size, each by the sizes of those before it."""
    numbers = np.array(numbers, np.int64).ravel()
    return encode_with(lambda coder: _code_numbers(coder, numbers), _CONTEXTS, 1, len(numbers))[0]


def decode_numbers(stream: bytes, count: int) -> np.ndarray:
    numbers = np.zeros(count, np.int64)
    decode_with(lambda coder: _code_numbers(coder, numbers), _CONTEXTS, 1, stream)
    return numbers


@kernel
def _code_numbers(coder: Coder, numbers: np.ndarray) -> None:
    last = recent = settled = 0
    for at in range(len(numbers)):
        last = code_integer(
            coder,
            numbers[at],
            size_class(recent),
            _CLASSES + size_class(abs(last)),
            2 * _CLASSES + size_class(settled >> 2),
            0,
            3 * _CLASSES + (last > 0) + (last >= 0),
            False,
        )
        if has_run_out(coder):
            return
        numbers[at] = last
        recent += abs(last) - ((recent + 3) >> 2)
        settled += abs(last) - ((settled + 31) >> 5)
