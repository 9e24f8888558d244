"""Plain arrays: the PNM family and NumPy's own format."""

import io
import math
import re

import numpy as np

from wavedesk.imaging.formats import leftovers
from wavedesk.imaging.formats.stored import Stored, check_frame, check_size
from wavedesk.model.errors import FileError

_FIELD = rb"(?:\s|#[^\r\n]*+)++([-+.\deE]++)"
_MOST_PLANES = 4
_USUAL = re.compile(rb"(BLACKANDWHITE|GRAYSCALE|RGB)(_ALPHA)?")


def read_npy(data: bytes, frame: int) -> Stored:
    """Three axes may be frames or bands. For the first picture they are bands, so that it can be in colour."""
    array = Array(data)
    return array.frame(frame) if frame or array.samples.ndim != 3 else array.as_bands()


class Array:
    def __init__(self, data: bytes) -> None:
        stream, formats = io.BytesIO(data), np.lib.format
        read_header = (
            formats.read_array_header_1_0 if formats.read_magic(stream) == (1, 0) else formats.read_array_header_2_0
        )
        shape, column_major, sample_type = read_header(stream)
        if sample_type.kind not in "buif":
            raise FileError(f"it holds {sample_type} values, not real numbers. Save a plain numeric array.")
        if len(shape) < 3:
            check_size(*(1, 1, *shape)[:-3:-1])
        samples = np.frombuffer(data, sample_type, math.prod(shape), stream.tell())
        self.samples = samples.reshape(shape, order="F" if column_major else "C")
        self._rest = len(data) - stream.tell() - samples.nbytes

    def frame(self, index: int) -> Stored:
        shape = self.samples.shape
        if not self.samples.size or (len(shape) <= 3 and not self._has_frames):
            check_frame(index, 1)
            return self.as_bands()
        frames = shape[: -3 if shape[-1] <= _MOST_PLANES else -2]
        check_frame(index, math.prod(frames))
        stored = self._stored(self.samples[np.unravel_index(index, frames)])
        stored.frames, stored.frames_shape = math.prod(frames), frames
        return stored

    def as_bands(self) -> Stored:
        shape = self.samples.shape
        is_first = len(shape) == 3 and shape[2] > _MOST_PLANES and shape[0] < min(shape[1:])
        stored = self._stored(np.moveaxis(self.samples, 0, 2) if is_first else self.samples)
        stored.may_be_frames = self._has_frames
        if is_first:
            stored.band_axis = "first"
            stored.notices.append(f"Its first axis, of {shape[0]}, is taken as the bands.")
        return stored

    @property
    def _has_frames(self) -> bool:
        """Of three axes, the first counts frames, unless it could be colours, or the last is the shortest."""
        shape = self.samples.shape
        if len(shape) != 3 or shape[2] <= _MOST_PLANES or shape[2] < min(shape[:2]):
            return False
        return shape[0] == 1 or shape[0] > _MOST_PLANES

    def _stored(self, samples: np.ndarray) -> Stored:
        check_size(*(1, 1, *samples.shape[:2])[:-3:-1])
        stored = Stored(samples, band_axis="last" if samples.shape[2:] == (1,) else "")
        if self._rest:
            stored.lose("the data after its first array", self._rest)
        return stored


def read_pnm(data: bytes, frame: int) -> Stored:
    check_frame(frame, 1)
    kind = data[1:2].decode()
    width, height, planes, peak, start = _pnm_header(data, kind)
    check_size(width, height)
    shape = height, width, planes
    if kind in "fF":  # stored bottom row first; the sign of the scale gives the byte order
        samples = np.frombuffer(data, "<f4" if peak < 0 else ">f4", math.prod(shape), start)
        stored, rest = Stored(samples.reshape(shape)[::-1]), data[start + samples.nbytes :]
        if abs(peak) != 1:
            stored.lose(f"its scale of {abs(peak):g}")
    elif 1 <= peak <= 65535:
        samples, rest = _pnm_samples(data, kind, shape, peak, start)
        samples = 1 - samples if kind in "14" else samples  # in a bitmap 1 is black
        sample_type = np.uint8 if peak < 256 else np.uint16
        stored = Stored(samples.reshape(shape).clip(0, int(peak)).astype(sample_type), top=int(peak))
    else:
        raise ValueError("its largest value is out of range")
    for comment in re.findall(rb"#([^\r\n]*)", data if kind in "123" else data[:start]):
        stored.lose_comment(comment)
    if (meaning := re.search(rb"^TUPLTYPE\s+(.*\S)", data[:start], re.MULTILINE)) and not _USUAL.fullmatch(meaning[1]):
        stored.lose(f"the meaning of its planes, {leftovers.printable(meaning[1])}")
    if re.match(rb"\s*P[1-7fF]", rest):
        stored.lose(leftovers.OTHER_PICTURES, len(rest))
    else:
        stored.lose_tail(rest)
    return stored


def _pnm_samples(
    data: bytes, kind: str, shape: tuple[int, int, int], peak: float, start: int
) -> tuple[np.ndarray, bytes]:
    """The samples, and what follows them."""
    (height, width, _), count = shape, math.prod(shape)
    if kind == "4":
        rows = np.frombuffer(data, np.uint8, height * -(-width // 8), start).reshape(height, -1)
        return np.unpackbits(rows, axis=1, count=width), data[start + rows.nbytes :]
    if kind in "123":
        text = re.sub(rb"#[^\r\n]*", b"", data[start:])
        words = re.findall(rb"\S", text) if kind == "1" else text.split()
        return np.array(words[:count]).astype(np.int64), b"".join(words[count:])
    samples = np.frombuffer(data, np.uint8 if peak < 256 else ">u2", count, start)
    return samples, data[start + samples.nbytes :]


def _pnm_header(data: bytes, kind: str) -> tuple[int, int, int, float, int]:
    """Width, height, planes, the largest value, and where the samples start."""
    if kind == "7":
        end = data.index(b"ENDHDR\n")
        named = dict(re.findall(rb"^([A-Z]+)\s+(\d+)", data[:end], re.MULTILINE))
        return (int(named[b"WIDTH"]), int(named[b"HEIGHT"]), int(named[b"DEPTH"]), int(named[b"MAXVAL"]), end + 7)
    header = re.match(rb"P." + _FIELD * (2 if kind in "14" else 3) + rb"\s", data)
    if header is None:
        raise ValueError("its header is malformed")
    peak = 1.0 if kind in "14" else float(header[3])
    return int(header[1]), int(header[2]), 3 if kind in "36F" else 1, peak, header.end()
