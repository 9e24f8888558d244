"""The payload of `wavelet-codec`, and its wavelet layer."""

import math

import numpy as np

from tests.reference.bands import bands_of, level_sizes, read_bands, step
from tests.reference.corrections import correct
from tests.reference.entropy import Coder, clamp, parts, row_of_numbers
from tests.reference.learned_bands import read_learned_bands
from tests.reference.learned_samples import read_samples
from tests.reference.prediction import predict
from tests.reference.restoring import restore


def read_range(fields, header):
    """`top`, `low` and `grain`."""
    if header.dtype == "float32":
        return fields.number(), fields.floats(1, 32)[0], fields.floats(1, 64)[0]
    if header.dtype == "uint16" and header.version > 2:
        return fields.number(), fields.number(), 1
    return {"uint8": 255, "uint16": 65535}[header.dtype], 0, 1


def decode(fields, header):
    top, low, grain = read_range(fields, header)
    mode = fields.number()
    is_learned, form = mode > 3, mode % 4
    assert 0 <= mode <= (6 if header.version > 1 and top < 2**24 else 3)
    if form < 2:
        samples = wavelet_layer(fields, header, top, is_learned)
    else:
        samples = np.zeros((header.height, header.width, header.planes), np.int64)
    if form > 0:
        bounds = read_bounds(fields, header)
        has_direction = form == 1 and header.version > 1 and header.planes > 2
        direction = [fields.number() if has_direction else 0 for _ in range(3)]
        streams = parts(fields.rest())
        for k, stream in enumerate(streams):
            first, last = len(bounds) * k // len(streams), len(bounds) * (k + 1) // len(streams)
            coder, part = Coder(stream), samples[8 * first : 8 * last]
            if form == 1:
                correct(coder, part, bounds[first:last], top, header.version, direction)
            elif is_learned:
                read_samples(coder, part, bounds[first:last], top)
            else:
                predict(coder, part, bounds[first:last], top, mode)
            coder.finish()
    if header.dtype != "float32":
        return samples + low, mode
    if grain:
        return samples * grain + low, mode
    bits = np.where(samples >= 2**31, samples - 2**31, 2**32 - 1 - samples)
    return bits.astype(np.uint32).view(np.float32).astype(np.float64), mode


def read_bounds(fields, header):
    """A list of bounds for each row of blocks."""
    rows, columns = (header.height + 7) // 8, (header.width + 7) // 8
    bound = fields.number()
    if bound >= 0:
        return [[bound] * columns] * rows
    assert bound == -1
    return np.reshape(row_of_numbers(fields.block(), rows * columns), (rows, columns)).cumsum(axis=0).tolist()


def wavelet_layer(fields, header, top, is_learned):
    mixing = 64 * np.eye(header.planes, dtype=np.int64)
    if header.planes > 2:
        mixing[:3, :3] = [[fields.number() for _ in range(3)] for _ in range(3)]
    code, tilt, first_bias, second_bias = (fields.number() for _ in range(4))
    planes = (read_learned_bands if is_learned else read_bands)(fields.block(), header)
    for band in bands_of(header.height, header.width):
        details = (0, 1, 1, 2)[band.orientation]
        halvings = sum(min(band.level, (side - 1).bit_length()) for side in (header.height, header.width)) - details
        size = clamp(math.floor(step(code - 32 * halvings + 13 * details - tilt * (band.level - 1))), 1, 2**30)
        m = planes[band.area]
        bias = np.where(abs(m) == 1, first_bias, second_bias)
        planes[band.area] = wrap(np.sign(m) * (abs(m) * size + (bias * size >> 6)))
    for plane in planes:
        for h, w in reversed(level_sizes(header.height, header.width)):
            plane[:h, :w] = undo_columns(undo_columns(plane[:h, :w]).T).T
    total = planes.transpose(1, 2, 0) @ mixing.T
    if not is_learned:
        return samples_from(total, top)
    grey, colour = fields.number(), fields.number()
    assert 0 <= grey <= 32 and 0 <= colour <= 32
    return restore(samples_from(total, 2**24 - 1), clamp(math.floor(step(code)), 1, 2**30), grey, colour, top)


def samples_from(total, top):
    shift = 24 - top.bit_length()
    return np.clip((top + 1) // 2 + ((total + 2 ** (shift + 5)) >> (shift + 6)), 0, top)


def wrap(values):
    return (values + 2**31) % 2**32 - 2**31


def lift(factor, source, offset, count):
    """`lift(factor, source[i + offset], source[i + offset + 1])` for each i below `count`."""
    x, y = (source.take(np.arange(count) + shift, axis=0, mode="clip") for shift in (offset, offset + 1))
    return (wrap(x + y) * factor + 32768) >> 16


def undo_columns(lines):
    if len(lines) == 1:
        return lines
    a, d = np.split(lines, [(len(lines) + 1) // 2])
    a = wrap((a * 80621 + 32768) >> 16)
    for update, forecast in (29066, 57862), (-3472, -103949):
        a = wrap(a - lift(update, d, -1, len(a)))
        d = wrap(d - lift(forecast, a, 0, len(d)))
    undone = np.empty_like(lines)
    undone[0::2], undone[1::2] = a, d
    return undone
