"""Missing samples: filling them for a solver, and storing where they are."""

import math
import weakref
import zlib

import numpy as np

from wavedesk.imaging import exact
from wavedesk.model.fields import Reader, pack
from wavedesk.model.image import Image, adopt, held_numbers
from wavedesk.model.tags import Tags

_MOST_KINDS = 255
_SWEEPS = 5
_MANY_PER_CORNER = 8
# One picture's filled pixels, by its identity and while it lives: the solver, SSIM and each metric all ask for them.
_last_filled: dict[int, np.ndarray] = {}


def filled(image: Image) -> np.ndarray:
    """The pixels with each hole a smooth continuation of what lies around it, which costs a solver few bits."""
    if image.missing is None:
        return image.pixels
    if (known := _last_filled.get(id(image))) is not None:
        return known
    _last_filled.clear()
    pixels = filled_in(image.pixels, image.missing)
    pixels.flags.writeable = False
    _last_filled[id(image)] = pixels
    weakref.finalize(image, _last_filled.pop, id(image), None)
    return pixels


def filled_in(samples: np.ndarray, missing: np.ndarray | None) -> np.ndarray:
    """As `filled`, for any height × width × planes array."""
    if missing is None:
        return samples
    samples = samples.copy()
    for plane in range(samples.shape[2]):
        if (holes := missing[..., plane]).any():
            guess = _spread(np.where(holes, 0, samples[..., plane]).astype(float), (~holes).astype(float))[holes]
            samples[..., plane][holes] = exact.rounded_to(guess, samples.dtype)
    return samples


def without_holes(image: Image, profile: bytes | None, tags: Tags) -> Image:
    """The `filled` picture with its own numbers, under this profile and these tags."""
    is_coarser = image.missing is not None and image.pixels.dtype.kind == "f" and tags.source_type
    if (numbers := exact.numbers_in(image) if is_coarser else held_numbers(image)) is None:
        return adopt(filled(image), profile, tags=tags)
    return exact.picture(filled_in(numbers, image.missing), tags, profile)


def has_more(image: Image, original: Image) -> bool:
    """Whether a picture has holes where the original has data."""
    if image.missing is None or original.missing is None:
        return image.missing is not None
    return bool((image.missing & ~original.missing).any())


def _spread(sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The means where there are any, and elsewhere those of the picture at half the size."""
    known = counts > 0
    means = np.divide(sums, counts, out=np.zeros_like(sums), where=known)
    if known.all() or not known.any():
        return means
    coarse = _spread(_halved(sums), _halved(counts))
    for axis, side in enumerate(sums.shape):
        nearest, last = np.arange(side) // 2, coarse.shape[axis] - 1
        next_nearest = (nearest + np.arange(side) % 2 * 2 - 1).clip(0, last)
        coarse = 0.75 * coarse.take(nearest, axis) + 0.25 * coarse.take(next_nearest, axis)
    values, unknown, edged = np.where(known, means, coarse), ~known, np.empty(np.add(sums.shape, 2))
    for _ in range(_SWEEPS):  # each hole moves toward its neighbours, so that no edge is left around it
        edged[1:-1, 1:-1], edged[0, 1:-1], edged[-1, 1:-1] = values, values[0], values[-1]
        edged[1:-1, 0], edged[1:-1, -1] = values[:, 0], values[:, -1]
        around = edged[:-2, 1:-1] + edged[2:, 1:-1]
        for part in (edged[1:-1, :-2], edged[1:-1, 2:], values):
            around += part
        np.divide(around, 5, out=values, where=unknown)
    return values


def _halved(values: np.ndarray) -> np.ndarray:
    rows = values[::2].copy()
    rows[: len(values) // 2] += values[1::2]
    sums = rows[:, ::2].copy()
    sums[:, : values.shape[1] // 2] += rows[:, 1::2]
    return sums


def packed(samples: np.ndarray, missing: np.ndarray) -> bytes:
    """Where the holes are, and what stands in them. `docs/file-format.md` gives the layout."""
    standing = samples[missing]
    patterns = standing.view(f"u{samples.itemsize}")
    values, kinds = np.unique(patterns, return_inverse=True)
    if len(values) > _MOST_KINDS:  # what lies under a mask, or in NaNs' spare bits, is no data
        plain = np.where(np.isinf(standing), standing, np.nan) if standing.dtype.kind == "f" else standing * 0
        values, kinds = np.unique(plain.astype(standing.dtype).view(patterns.dtype), return_inverse=True)
    marks = np.zeros(samples.shape, np.uint8)
    marks[missing] = kinds + 1
    planes = marks[..., :1] if (marks == marks[..., :1]).all() else marks
    planes = np.moveaxis(planes, 2, 0)
    # Whole areas are told by their corners, and scattered holes by themselves.
    corners = planes ^ np.pad(planes, ((0, 0), (1, 0), (0, 0)))[:, :-1]
    corners ^= np.pad(corners, ((0, 0), (0, 0), (1, 0)))[..., :-1]
    front = pack(values.astype(values.dtype.newbyteorder("<")).tobytes(), len(planes))
    # Deflating a whole area sample by sample is slow, and cannot win.
    are_areas = np.count_nonzero(planes) > _MANY_PER_CORNER * np.count_nonzero(corners)
    ways = [(1, corners)] if are_areas else [(0, planes), (1, corners)]
    return front + min((pack(by_corners) + _events(each) for by_corners, each in ways), key=len)


def _events(marks: np.ndarray) -> bytes:
    places = np.flatnonzero(marks)
    gaps = np.diff(places, prepend=0).astype("<u4").view(np.uint8).reshape(-1, 4)
    return pack(len(places)) + zlib.compress(gaps.T.tobytes() + marks.ravel()[places].tobytes(), 9, wbits=-15)


def restore(stored: bytes, pixels: np.ndarray) -> np.ndarray:
    """Put back in `pixels` what `packed` found in the holes, and return where they are."""
    height, width, planes = pixels.shape
    reader = Reader(stored)
    patterns, stored_planes, by_corners = reader.block(), reader.number(1, planes), reader.number(0, 1)
    reader.check(stored_planes in (1, planes) and len(patterns) % pixels.itemsize == 0)
    values, shape = np.frombuffer(patterns, pixels.dtype.newbyteorder("<")), (stored_planes, height, width)
    count = reader.number(1, math.prod(shape))
    events = np.frombuffer(inflated(reader.rest(), 5 * count, wbits=-15), np.uint8)
    reader.check(len(events) == 5 * count)
    places = np.cumsum(events[: 4 * count].reshape(4, -1).T.copy().view("<u4"), dtype=np.int64)
    reader.check(places[-1] < math.prod(shape))
    marks = np.zeros(shape, np.uint8)
    marks.ravel()[places] = events[4 * count :]
    if by_corners:
        marks = np.bitwise_xor.accumulate(np.bitwise_xor.accumulate(marks, axis=1), axis=2)
    marks = np.broadcast_to(np.moveaxis(marks, 0, 2), pixels.shape)
    missing = marks > 0
    reader.check(marks.max() <= len(values))
    pixels[missing] = values[marks[missing] - 1]
    return missing


def inflated(stored: bytes, limit: int, wbits: int = 15) -> bytes:
    """A whole zlib stream of at most `limit` bytes, or a `FileError`."""
    inflater = zlib.decompressobj(wbits)
    try:
        data = inflater.decompress(stored, limit + 1)
    except zlib.error:
        data = b""
    Reader.check(inflater.eof and len(data) <= limit)
    return data
