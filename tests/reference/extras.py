"""The extras of format version 2."""

import zlib

import numpy as np

from tests.reference.fields import Fields

TYPES = (None, "int8", "int16", "int32", "uint32", "int64", "uint64", None)


def read(data):
    fields, found = Fields(data), {}
    while rest := fields.rest():
        fields = Fields(rest)
        kind = fields.number()
        found[kind] = fields.block()
    return found


def applied(found, samples):
    if 3 in found:
        top = 2 ** Fields(found[3]).number() - 1
        samples = np.rint(np.minimum(samples, top) * (65535 / top)).astype(np.uint16)
    if 4 in found:
        samples = (samples.astype(int) + Fields(found[4]).number()).astype(np.float32)
    if 1 in found:
        tags = Fields(zlib.decompress(found[1], -15))
        whole, nodata = TYPES[tags.number()], tags.block()
        if whole:
            samples = np.rint(samples).clip(np.iinfo(whole).min, np.iinfo(whole).max)
        if nodata and (whole or samples.dtype.kind == "u"):
            is_top = float(nodata) == np.iinfo(whole or samples.dtype).max
            samples[samples == float(nodata)] = float(nodata) + (-1 if is_top else 1)
        elif nodata:
            value = np.float32(nodata)
            samples[samples == value] = np.nextafter(value, np.float32(value == 0))
    return with_holes(Fields(found[0]), samples) if 0 in found else samples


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
