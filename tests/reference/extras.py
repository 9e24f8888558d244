"""The extras of format versions 2 and 3."""

import itertools
import struct
import zlib
from decimal import Decimal

import numpy as np

from tests.reference.fields import Fields

TYPES = (
    None,
    "int8",
    "int16",
    "int32",
    "uint32",
    "int64",
    "uint64",
    "float64",
    "float16",
    "uint8",
    "uint16",
    "float32",
)


def read(data):
    fields, found = Fields(data), {}
    while rest := fields.rest():
        fields = Fields(rest)
        kind = fields.number()
        found[kind] = fields.block()
    return found


def applied(found, samples):
    source_type, _, _, scale = meaning(found)
    pixels = numbers(found, samples)
    pixels = pixels.astype(float) * scale[0] + scale[1] if scale else pixels
    pixels = pixels.astype(np.float32) if source_type else pixels
    return with_holes(Fields(found[0]), pixels) if 0 in found else pixels


def meaning(found):
    source_type, nodata, top, scale = None, b"", 0, None
    if 1 in found:
        tags = Fields(zlib.decompress(found[1], -15))
        source_type, nodata = TYPES[tags.number()], tags.block()
    if 5 in found:
        form = Fields(zlib.decompress(found[5], -15))
        flags, top, scale = form.number(), form.number(), form.block()
        top, scale = 0 if flags & 1 else top, scale and struct.unpack("<2d", scale)
    return source_type, nodata, top, scale


def numbers(found, samples):
    source_type, nodata, top, scale = meaning(found)
    numbers = samples
    if 6 in found:
        numbers = unpacked(Fields(found[6]), samples)
    elif 3 in found:
        numbers = shades(samples, 2 ** Fields(found[3]).number() - 1, "uint16")
    elif 4 in found:
        numbers = nearest(samples.astype(float) + Fields(found[4]).number(), source_type)
    elif scale:
        numbers = nearest((samples.astype(float) - scale[1]) / scale[0], source_type)
    elif source_type not in (None, "float64"):
        numbers = nearest(samples.astype(float), source_type)
    if 7 in found:
        fields = Fields(found[7])
        count = fields.number()
        places = itertools.accumulate(row(fields.block(), count))
        numbers.flat[list(places)] = from_ordinals(row(fields.rest(), count), numbers.dtype)
    if top:
        numbers = np.minimum(numbers, top)
    if nodata and numbers.dtype.kind != "f":
        value = int(Decimal(nodata.decode()))
        if (numbers == value).any():
            numbers[numbers == value] = value + (-1 if value == (top or np.iinfo(numbers.dtype).max) else 1)
    elif nodata and abs(float(nodata)) <= np.finfo(numbers.dtype).max.item():
        value = numbers.dtype.type(float(nodata))
        numbers[numbers == value] = np.nextafter(value, numbers.dtype.type(value == 0))
    return numbers


def nearest(values, number_type):
    if np.dtype(number_type).kind == "f":
        return values.clip(np.finfo(number_type).min, np.finfo(number_type).max).astype(number_type)
    limits = np.iinfo(number_type)
    whole = [min(max(round(value), limits.min), limits.max) for value in values.ravel().tolist()]
    return np.array(whole, number_type).reshape(values.shape)


def shades(codes, top, number_type):
    return np.rint(np.minimum(codes, top) * (np.iinfo(number_type).max / top)).astype(number_type)


def row(stored, count):
    data = zlib.decompress(stored, -15)
    return [int.from_bytes(data[at::count], "little") for at in range(count)]


def from_ordinals(ordinals, number_type):
    number_type = np.dtype(number_type)
    half = 1 << 8 * number_type.itemsize - 1
    if number_type.kind != "f":
        return np.array([each - half * (number_type.kind == "i") for each in ordinals], number_type)
    bits = [each - half if each >= half else 2 * half - 1 - each for each in ordinals]
    return np.array(bits, f"u{number_type.itemsize}").view(number_type)


def unpacked(fields, samples):
    number_type, rule, shift = TYPES[fields.number()], fields.number(), fields.number()
    if rule == 4:
        return nearest(samples.astype(float) + struct.unpack("<d", fields.take(8))[0], number_type)
    codes = np.rint(samples).clip(0, 2**24 - 1 if samples.dtype.kind == "f" else None).astype(int).astype(object)
    if shift:
        low = Fields(fields.block())
        is_predicted = low.number()
        bits = np.array(row(low.rest(), codes.size), object).reshape(codes.shape)
        if is_predicted:
            bits = np.where(bits % 2 == 1, -(bits + 1) // 2, bits // 2).cumsum(axis=0).cumsum(axis=1)
        codes = codes * 2**shift + bits % 2**shift
    if rule == 0:
        low, span, step = fields.number(), fields.number(), fields.number()
        return from_ordinals([low + min(n * step, span) for n in codes.flat], number_type).reshape(codes.shape)
    if rule == 1:
        low, high, step = struct.unpack("<3d", fields.take(24))
        return nearest(np.minimum(codes.astype(float) * step + low, high), number_type)
    if rule == 2:
        return shades(codes.astype(int), fields.number(), number_type)
    count = fields.number()
    table = from_ordinals(itertools.accumulate(row(fields.rest(), count)), number_type)
    return table[np.minimum(codes.astype(int), count - 1)]


def with_holes(fields, samples):
    values = np.frombuffer(fields.block(), samples.dtype.newbyteorder("<"))
    planes, by_corners, count = fields.number(), fields.number(), fields.number()
    events, place = zlib.decompress(fields.rest(), -15), 0
    marks = np.zeros((planes, *samples.shape[:2]), int)
    for event in range(count):
        place += int.from_bytes(events[event : 4 * count : count], "little")
        plane, y, x = np.unravel_index(place, marks.shape)
        marks[np.s_[plane, y:, x:] if by_corners else np.s_[plane, y, x]] ^= events[4 * count + event]
    for y, x, plane in np.ndindex(samples.shape):
        if mark := marks[plane % planes, y, x]:
            samples[y, x, plane] = values[mark - 1]
    return samples
