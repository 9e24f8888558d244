"""The payloads that store wavelet terms: `greedy`, `haar-fptas` and `multiplane`."""

import math
from itertools import accumulate

import numpy as np
import pywt

from tests.reference.bands import bands_of, level_sizes, read_bands, step
from tests.reference.entropy import row_of_numbers
from tests.reference.fields import Bits


def undo_columns(lines, wavelet):
    if len(lines) == 1:
        return lines
    m = len(lines) // 2
    averages, details = lines[: len(lines) - m], lines[len(lines) - m :]
    undone = np.zeros_like(lines)
    for k, (lo, hi) in enumerate(zip(wavelet.rec_lo, wavelet.rec_hi, strict=True)):
        undone[(2 * np.arange(m) + k - wavelet.rec_len // 2 + 1) % (2 * m)] += averages[:m] * lo + details * hi
    if len(lines) % 2:
        undone[-1] = averages[-1] / math.sqrt(2)
    return undone


def undo_haar(area):
    h, w = area.shape
    down, across = (h + 1) // 2, (w + 1) // 2
    padded = np.pad(area, ((0, h % 2), (0, w % 2)))
    a, b, c, d = padded[:down, :across], padded[:down, across:], padded[down:, :across], padded[down:, across:]
    scale = 0.5 if min(h, w) > 1 else 1 / math.sqrt(2)
    undone = np.empty_like(padded)
    for r, s in np.ndindex(2, 2):
        undone[r::2, s::2] = ((a + (-1) ** s * b) + (-1) ** r * (c + (-1) ** s * d)) * scale
    return undone[:h, :w]


def undo_transform(coefficients, name):
    """P × H × W coefficients become H × W × P values."""
    wavelet = pywt.Wavelet(name)
    for plane in coefficients:
        for h, w in reversed(level_sizes(*plane.shape)):
            area = plane[:h, :w]
            area[:] = undo_haar(area) if name == "haar" else undo_columns(undo_columns(area.T, wavelet).T, wavelet)
    return coefficients.transpose(1, 2, 0)


def level_map(header):
    """The level of each place in a plane."""
    levels = np.zeros((header.height, header.width), int)
    for band in bands_of(header.height, header.width):
        levels[band.area] = band.level
    return levels


def synopsis(fields, header):
    name, coefficients, layout = read_synopsis(fields, header)
    values = undo_transform(coefficients, name)
    if layout >= 4 and header.planes >= 3:
        a, b, c = (values[..., plane] / math.sqrt(squares) for plane, squares in enumerate((3, 2, 6)))
        values[..., :3] = np.dstack([a + b + c, a - 2 * c, a - b + c])
    return values, layout


def read_synopsis(fields, header):
    name, layout = fields.block().decode("ascii"), fields.number()
    if layout % 4 >= 2:
        coefficients = stepped_terms(fields, header, by_plane=layout % 4 == 3)
    else:
        coefficients = listed_terms(fields, header, (32, 64)[layout % 4])
    return name, coefficients, layout


def listed_terms(fields, header, bits):
    coefficients = np.zeros((header.planes, header.height, header.width))
    count = fields.number()
    position = -1
    for gap, value in zip(row_of_numbers(fields.block(), count), fields.floats(count, bits), strict=True):
        position += gap + 1
        coefficients.flat[position] = value
    return coefficients


def stepped_terms(fields, header, by_plane):
    levels = level_map(header)
    steps = np.array([step(code) for code in accumulate(fields.number() for _ in range(levels.max()))])
    scales = np.array([step(fields.number()) if by_plane else 1.0 for _ in range(header.planes)])
    multiples = read_bands(fields.block(), header).astype(np.float64)
    positions = np.flatnonzero(multiples)
    bits = Bits(fields.rest())
    for index in range(bits.left()):
        r, place = divmod(index, len(positions))
        multiples.flat[positions[place]] += math.ldexp(bits.take(1) - 0.5, -(r + 1))
    return multiples * steps[levels - 1] * scales[:, None, None]


def haar_fptas(fields, header):
    start = fields.at
    count = -fields.number()
    if count <= 0:
        fields.at = start
        return synopsis(fields, header)
    places = list(accumulate(row_of_numbers(fields.block(), count)))
    replacements = fields.floats(count, 32)
    values, layout = synopsis(fields, header)
    values.flat[places] = replacements
    return values, layout


def read_cells(fields, levels):
    """The width and peak of each level that has them."""
    return {level: (width, step(fields.number())) for level in range(1, levels + 1) if (width := fields.number())}


def cell_value(bits, width, peak):
    return ((2 * bits.take(width) + 1) / 2**width - 1) * peak


def multiplane(fields, header):
    if not (name := fields.block().decode("ascii")):
        return synopsis(fields, header)
    float_bits, count = fields.number(), fields.number()
    levels = level_map(header)
    cells = {} if float_bits else read_cells(fields, levels.max())
    coefficients = np.zeros((header.planes, header.height, header.width))
    bits = Bits(fields.rest())
    for _ in range(count):
        index = bits.take((levels.size - 1).bit_length())
        mask = [bits.take(1) for _ in range(header.planes)] if header.planes > 1 else [1]
        for plane in np.flatnonzero(mask):
            if float_bits:
                coefficients[plane].flat[index] = bits.real(float_bits)
            else:
                coefficients[plane].flat[index] = cell_value(bits, *cells[levels.flat[index]])
    bits.finish()
    return undo_transform(coefficients, name), float_bits
