"""A WaveDesk solver that keeps the largest cosine terms of square blocks.

`wavedesk.coding` loads Numba, so it is imported only where it is used. That keeps the list of solvers quick.
"""

import struct
from typing import Literal

import numpy as np
import pydantic

import wavedesk

FINEST = 2**24  # steps to the largest coefficient
STEP = struct.Struct("<d")


class BlockDctOptions(wavedesk.Options):
    block: Literal[4, 8, 16, 32] = pydantic.Field(default=8, description="The side of a block. JPEG's is 8.")
    dead_zone: float = pydantic.Field(default=0.65, ge=0.5, le=1, description="Smaller values, in steps, are dropped.")


class BlockDct(wavedesk.Solver):
    name = "block-dct"
    title = "Block DCT"
    summary = "Keeps the largest cosine terms of each square block, as JPEG does."
    options = BlockDctOptions
    budgets = ("terms", "size")

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk.coding import encode_numbers, fit_size, pack

        side = job.options.block
        coefficients = transform(job.image.pixels, side)
        sizes = np.abs(coefficients)

        def store(steps: int, kept: np.ndarray | bool = True) -> wavedesk.Encoded:
            job.progress(0.5, "Quantising")
            step = (sizes.max() or 1) / steps
            multiples = np.rint(coefficients / step) * (kept & (sizes >= job.options.dead_zone * step))
            stream = encode_numbers(multiples)
            payload = pack(side) + STEP.pack(step) + stream
            return wavedesk.Encoded(
                payload, terms=int(np.count_nonzero(multiples)), breakdown={"terms": 8 * len(stream)}
            )

        if job.budget.kind == "size":
            job.preview(lambda: store(16).payload)
            return fit_size(store, int(job.budget.value), 1, FINEST, guess=100)[1]
        largest = np.zeros(sizes.size, bool)
        largest[np.argsort(-sizes, axis=None, kind="stable")[: int(job.budget.value)]] = True
        return store(FINEST, largest.reshape(sizes.shape))

    def decode(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        coefficients = read(payload, header)
        side, _, planes, rows, columns = coefficients.shape
        blocks = np.einsum("uy,vx,uvprc->rycxp", cosines(side), cosines(side), coefficients, optimize=True)
        return blocks.reshape(rows * side, columns * side, planes)[: header.shape[0], : header.shape[1]]

    def places(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        """Each term is drawn within its block, at its frequency."""
        coefficients = read(payload, header)
        down, across, _, row, column = np.nonzero(coefficients)
        return np.column_stack([row * len(coefficients) + down, column * len(coefficients) + across])


def cosines(side: int) -> np.ndarray:
    """The orthonormal DCT-II, one frequency a row."""
    frequency, place = np.ogrid[:side, :side]
    return np.cos(np.pi * frequency * (place + 0.5) / side) * np.sqrt(np.where(frequency, 2, 1) / side)


def transform(pixels: np.ndarray, side: int) -> np.ndarray:
    """Frequencies come first, so that the entropy coder meets values of like size together."""
    height, width, planes = pixels.shape
    whole = np.pad(pixels.astype(float), [(0, -height % side), (0, -width % side), (0, 0)], "edge")
    blocks = whole.reshape(len(whole) // side, side, -1, side, planes)
    return np.einsum("uy,vx,rycxp->uvprc", cosines(side), cosines(side), blocks, optimize=True)


def read(payload: bytes, header: wavedesk.Header) -> np.ndarray:
    from wavedesk.coding import Reader, decode_numbers

    reader, (height, width, planes) = Reader(payload), header.shape
    side = reader.number(4, 32)
    (step,) = STEP.unpack(reader.take(STEP.size))
    shape = (side, side, planes, -(-height // side), -(-width // side))
    return decode_numbers(reader.rest(), int(np.prod(shape))).reshape(shape) * step


@wavedesk.hookimpl
def wavedesk_solvers() -> list[wavedesk.Solver]:
    return [BlockDct()]
