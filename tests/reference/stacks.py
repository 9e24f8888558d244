"""The payload of a stack."""

import itertools
import math
import struct

import numpy as np

from tests.reference import container, extras
from tests.reference.fields import Fields

SAMPLE_TYPES = ("uint8", "uint16", "float32")
SINGLE = np.float32


def decode(data):
    """The numbers of each series, as the frames' shape × H × W × B."""
    header, fields = container.unwrap(data)
    assert list(header.extras) in ([8], [8, 9])
    found = []
    while fields.at < len(fields.data):
        found.append(series(fields, header))
    return found


def series(fields, header):
    frames = [fields.number() for _ in range(fields.number())]
    height, width, bands, number_type = (fields.number() for _ in range(4))
    _ = [fields.number() for _ in range(fields.number())], fields.block()
    tags, _ = extras.read(fields.block()), fields.block()
    together, axis, run, slices, rows = (fields.number() for _ in range(5))
    numbers = np.zeros((*frames, bands, height, width), extras.TYPES[number_type])
    sides = frames if together else [*frames, bands]
    places = list(np.ndindex(*sides))
    places.sort(key=lambda place: (*place[:axis], *place[axis + 1 :], *place[axis : axis + 1]))
    for first, start, top in itertools.product(
        range(0, len(places), run), range(0, run, slices), range(0, height, rows)
    ):
        group = places[first : first + run][start : start + slices]
        shape = len(group), min(rows, height - top), width, bands if together else 1
        for place, one in zip(group, block(Fields(fields.block()), shape, tags, header, numbers.dtype), strict=True):
            numbers[place][..., top : top + rows, :] = np.moveaxis(one, 2, 0) if together else one[..., 0]
    return np.moveaxis(numbers, -3, -1)


def block(fields, shape, tags, header, number_type):
    own, sample_type, unit = extras.read(fields.block()), SAMPLE_TYPES[fields.number()], fields.block()
    per_piece, depth, count = fields.number(), fields.number(), shape[0]
    is_whole, unit = not unit, SINGLE(struct.unpack("<f", unit)[0] if unit else 1)

    def piece(stored, slices):
        sides = slices * shape[1], *shape[2:]
        inner = container.Header(header.solver, header.version, *sides, SAMPLE_TYPES[stored[0]], None, {})
        values, layout = container.PAYLOADS[header.solver](Fields(stored[1:]), inner)
        parts = container.Decoded(inner, values, layout).pixels.astype(SINGLE).reshape(slices, *shape[1:])
        return [(np.rint(part) if is_whole else part)[:: -1 if at % 2 else 1] for at, part in enumerate(parts)]

    mean = piece(stored, 1)[0] if (stored := fields.block()) else None
    known = {}
    for distance in [0, *(2**k for k in reversed(range(depth)))]:
        members = range(distance, count, 2 * distance or 2**depth)
        weights = [SINGLE(fields.number() / 4096) for _ in range(3 if distance else 0)]
        offsets = list(itertools.accumulate(fields.number() for _ in members))
        sizes = [len(members[at : at + per_piece]) for at in range(0, len(members), per_piece)]
        parts = [part for size in sizes for part in piece(fields.block(), size)]
        for at, offset, part in zip(members, offsets, parts, strict=True):
            base = predicted(known, at, distance, count, weights, mean) if distance else SINGLE(0)
            base = base if mean is None else base + mean
            base = np.rint(base).clip(-(2**22), 2**22) if is_whole else base
            known[at] = base + SINGLE(offset) * unit + part
    fields.finish()
    samples = extras.nearest(np.concatenate([known[at] for at in range(count)]).astype(float), sample_type)
    numbers = extras.numbers(own | tags, samples).astype(number_type)
    return (extras.with_holes(Fields(own[0]), numbers) if 0 in own else numbers).reshape(shape)


def predicted(known, at, distance, count, weights, mean):
    last = math.floor((count - 1) / (2 * distance)) * 2 * distance
    near, far = (known[max(at - way, 0)] + known[min(at + way, last)] for way in (distance, 3 * distance))
    if mean is not None:
        near, far = near - 2 * mean, far - 2 * mean
    detail = np.zeros_like(near)
    for y, x in np.ndindex(near.shape[:2]):
        for (row, column), sign in zip(((y + 1, x), (y - 1, x), (y, x + 1), (y, x - 1)), (1, -1, 1, -1), strict=True):
            if 0 <= row < near.shape[0] and 0 <= column < near.shape[1]:
                detail[y, x] += sign * (sign * near[row, column] - sign * near[y, x])
    return near * weights[0] + far * weights[1] + detail * weights[2]
