"""The payload of `spectrum` and `bit-complexity`."""

import numpy as np

from tests.reference.bands import bands_of
from tests.reference.fields import Bits
from tests.reference.terms import cell_value, read_cells, undo_transform


def positions_by_level(header):
    """For each level, the position of each of its places."""
    shape = header.planes, header.height, header.width
    positions, levels = np.arange(np.prod(shape)).reshape(shape), {}
    for plane in positions:
        for band in bands_of(header.height, header.width):
            levels.setdefault(band.level, []).extend(plane[band.area].flat)
    return levels


def own_width(bits):
    zeros = 0
    while not bits.take(1):
        zeros += 1
    width = 2**zeros + bits.take(zeros)
    assert width <= 48
    return width


def decode(fields, header):
    name, layout, count = fields.block().decode("ascii"), fields.number(), fields.number()
    levels = positions_by_level(header)
    cells = read_cells(fields, len(levels)) if layout < 2 else {}
    coefficients = np.zeros((header.planes, header.height, header.width))
    bits = Bits(fields.rest())
    for _ in range(count):
        level = bits.take((len(levels) - 1).bit_length()) + 1
        position = levels[level][bits.take((len(levels[level]) - 1).bit_length())]
        if layout < 2:
            width, peak = cells[level]
            coefficients.flat[position] = cell_value(bits, own_width(bits) if layout == 1 else width, peak)
        else:
            coefficients.flat[position] = bits.real(layout)
    bits.finish()
    return undo_transform(coefficients, name), layout
