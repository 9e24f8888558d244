"""Fields of any width up to 64 bits, packed most significant bit first."""

import numpy as np

from wavedesk.kernels import inline, kernel, wide


def pack_bits(values: np.ndarray, widths: np.ndarray) -> bytes:
    stream = np.zeros(-(-int(widths.sum()) // 8), np.uint8)
    _write(stream, values.astype(np.int64).ravel(), widths.astype(np.int64).ravel())
    return stream.tobytes()


@kernel
def _write(stream: np.ndarray, values: np.ndarray, widths: np.ndarray) -> None:
    at = 0
    for field in range(len(values)):
        left = widths[field]
        while left:
            taken = min(left, 8 - (at & 7))
            left -= taken
            stream[at >> 3] |= (values[field] >> left & ((1 << taken) - 1)) << (8 - (at & 7) - taken)
            at += taken


@inline
def read_bits(stream: np.ndarray, at: int, width: int) -> int:
    """The field that starts at bit `at`. Past the end of the stream all bits are zero."""
    value = 0
    while width:
        taken = min(width, 8 - (at & 7))
        byte = wide(stream[at >> 3]) if at >> 3 < len(stream) else 0
        value = value << taken | byte >> (8 - (at & 7) - taken) & ((1 << taken) - 1)
        width -= taken
        at += taken
    return value
