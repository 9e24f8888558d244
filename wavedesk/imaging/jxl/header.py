"""Reading a file's header, and replacing what it says of depth and colours."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wavedesk.imaging import boxes, icc
from wavedesk.imaging.jxl.bits import ENUM, BitReader, BitWriter
from wavedesk.imaging.jxl.profile import read_profile, write_profile

ALPHA, BLACK = 0, 4  # kinds of extra channel
LINEAR, SRGB = 8, 13  # transfer curves, as in ITU-T H.273
_SPOT, _FILTER_ARRAY, _OPTIONAL = 2, 5, 16
_CHANNEL_COUNTS, _SHIFTS = ((0, 0), (1, 0), (2, 4), (1, 12)), ((0, 0), (3, 0), (4, 0), (1, 3))
_GREY, _XYB, _CUSTOM = 1, 2, 2
_ASPECT_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_WHOLE_DEPTHS, _FLOAT_DEPTHS = ((8, 0), (10, 0), (12, 0), (1, 6)), ((32, 0), (16, 0), (24, 0), (1, 6))
_WHITES = {1: icc.D65, 10: (1 / 3, 1 / 3), 11: (0.314, 0.351)}
_HALF_FLOAT = 16


class Depth(NamedTuple):
    bits: int = 8
    exponent_bits: int = 0


SINGLE = Depth(32, 8)


class Channel(NamedTuple):
    kind: int = ALPHA
    depth: Depth = Depth()
    is_premultiplied: bool = False
    shift: int = 0


@dataclass
class Header:
    """With no `profile`, colours are those of `chromaticities` and of `gamma` or else `transfer`.

    A picture that `is_xyb` is stored in JPEG XL's own colour space, and its depth and colours only say how to give it
    back. `spans` says at which bits the fields lie that `rewritten` replaces, and where the frames start.
    """

    width: int
    height: int
    is_animated: bool = False
    depth: Depth = field(default_factory=Depth)
    channels: list[Channel] = field(default_factory=list)
    is_xyb: bool = True
    is_grey: bool = False
    profile: bytes | None = None
    chromaticities: icc.Chromaticities = icc.PRIMARIES[1]
    gamma: float | None = None
    transfer: int = SRGB
    spans: dict[str, tuple[int, int]] = field(default_factory=dict)


def codestream(data: bytes) -> bytes:
    if data.startswith(b"\xff\x0a"):
        return data
    parts = [box for box in boxes.boxes(data) if box.kind in (b"jxlc", b"jxlp")]
    return b"".join(data[box.body + (4 if box.kind == b"jxlp" else 0) : box.end] for box in parts)


def dimensions(stream: bytes) -> tuple[int, int]:
    return _size(BitReader(stream, 16))


def read_header(stream: bytes) -> Header:
    bits = BitReader(stream, 16)
    header = Header(*_size(bits))
    start, has_profile = bits.at, False
    if bits.take():
        header.spans["defaults"] = start, bits.at
    else:
        has_profile = _read_metadata(bits, header)
    if not bits.take():
        bits.take(16 * _HALF_FLOAT if header.is_xyb and not bits.take() else 0)
        has_weights = bits.take(3)
        bits.take(_HALF_FLOAT * sum(count for at, count in enumerate((15, 55, 210)) if has_weights >> at & 1))
    start = bits.at
    header.profile = read_profile(bits) if has_profile else None
    header.spans["profile"] = start, bits.at
    return header


def retagged(data: bytes, profile: bytes | None, sample_type: np.dtype) -> bytes:
    """The same file, saying that it has this profile or else sRGB. A lossy one also takes the type's depth."""
    stream = codestream(data)
    header = read_header(stream)
    depth = (SINGLE if sample_type.kind == "f" else Depth(8 * sample_type.itemsize)) if header.is_xyb else header.depth
    stream = rewritten(stream, header, depth, profile, SRGB)
    if data.startswith(b"\xff\x0a"):
        return stream
    others = (data[box.start : box.end] for box in boxes.boxes(data) if box.kind not in (b"jxlc", b"jxlp"))
    return b"".join([*others, boxes.box(b"jxlc", stream)])


def rewritten(stream: bytes, header: Header, depth: Depth, profile: bytes | None, transfer: int) -> bytes:
    """The codestream with this depth, and with this profile or else sRGB's primaries and this curve."""
    bits, spans = BitWriter(), header.spans
    if "defaults" in spans:
        if (depth, profile, transfer) == (Depth(), None, SRGB):
            return stream
        bits.copy(stream, 0, spans["defaults"][0])
        bits.put(0, 2)
        _write_depth(bits, depth)
        bits.put(0b1001, 4)  # 16-bit buffers are enough; no extra channels; XYB
        _write_colours(bits, header.is_grey, profile, transfer)
        bits.put(0, 2)
    else:
        bits.copy(stream, 0, spans["depth"][0])
        _write_depth(bits, depth)
        bits.copy(stream, spans["depth"][1], spans["colours"][0])
        _write_colours(bits, header.is_grey, profile, transfer)
    bits.copy(stream, spans.get("colours", spans.get("defaults", (0, 0)))[1], spans["profile"][0])
    if profile:
        write_profile(bits, profile)
    return bits.padded() + stream[-(-spans["profile"][1] // 8) :]


def with_black_as_alpha(stream: bytes, header: Header) -> bytes:
    """A CMYK codestream as one of RGBA with no profile, as alpha is the only further channel that the decoder gives."""
    bits, spans = BitWriter(), header.spans
    bits.copy(stream, 0, spans["channels"][0])
    for channel in header.channels:
        bits.put(0)
        bits.choice(ALPHA if channel.kind == BLACK else _OPTIONAL, *ENUM)
        _write_depth(bits, channel.depth)
        bits.choice(channel.shift, *_SHIFTS)
        bits.put(0, 2 + (channel.kind == BLACK))  # no name, and not premultiplied
    bits.put(header.is_xyb)
    _write_colours(bits, False, None, SRGB)
    bits.copy(stream, spans["colours"][1], spans["profile"][0])
    return bits.padded() + stream[-(-spans["profile"][1] // 8) :]


def _write_depth(bits: BitWriter, depth: Depth) -> None:
    bits.put(depth.exponent_bits > 0)
    bits.choice(depth.bits, *(_FLOAT_DEPTHS if depth.exponent_bits else _WHOLE_DEPTHS))
    if depth.exponent_bits:
        bits.put(depth.exponent_bits - 1, 4)


def _write_colours(bits: BitWriter, is_grey: bool, profile: bytes | None, transfer: int) -> None:
    bits.put(is_usual := not is_grey and not profile and transfer == SRGB)
    if is_usual:
        return
    bits.put(profile is not None)
    bits.choice(is_grey, *ENUM)
    if not profile:
        for _ in range(1 if is_grey else 2):  # sRGB's white and primaries
            bits.choice(1, *ENUM)
        bits.put(0)
        bits.choice(transfer, *ENUM)
        bits.choice(1, *ENUM)  # the relative rendering intent


def _read_metadata(bits: BitReader, header: Header) -> bool:
    """Returns whether a profile follows."""
    if has_more := bits.take():
        bits.take(3)  # the orientation, which the decoder applies
        if bits.take():
            _size(bits)
        if bits.take():
            _skip_preview(bits)
        if bits.take():
            header.is_animated = True
            bits.choice((0, 0), (0, 0), (0, 10), (0, 30)), bits.choice((0, 0), (0, 0), (0, 8), (0, 10))
            bits.choice((0, 0), (0, 3), (0, 16), (0, 32)), bits.take()
    start = bits.at
    header.depth = _read_depth(bits)
    header.spans["depth"] = start, bits.at
    bits.take()
    count, start = bits.choice(*_CHANNEL_COUNTS), bits.at
    header.channels = [_read_channel(bits) for _ in range(count)]
    header.spans["channels"] = start, bits.at
    header.is_xyb, start = bool(bits.take()), bits.at
    has_profile = _read_colours(bits, header)
    header.spans["colours"] = start, bits.at
    if has_more and not bits.take():
        bits.take(3 * _HALF_FLOAT + 1)  # tone mapping
    extensions = sum(bits.long() for _ in range(bits.long().bit_count()))
    bits.at += extensions
    return has_profile


def _size(bits: BitReader) -> tuple[int, int]:
    def side() -> int:
        return 8 * (bits.take(5) + 1) if is_small else bits.choice((1, 9), (1, 13), (1, 18), (1, 30))

    is_small = bits.take()
    height = side()
    if ratio := bits.take(3):
        across, down = _ASPECT_RATIOS[ratio - 1]
        return height * across // down, height
    return side(), height


def _skip_preview(bits: BitReader) -> None:
    side = ((0, 0), (0, 0), (0, 5), (0, 9)) if bits.take() else ((0, 6), (0, 8), (0, 10), (0, 12))
    bits.choice(*side)
    if not bits.take(3):
        bits.choice(*side)


def _read_depth(bits: BitReader) -> Depth:
    return Depth(bits.choice(*_FLOAT_DEPTHS), bits.take(4) + 1) if bits.take() else Depth(bits.choice(*_WHOLE_DEPTHS))


def _read_channel(bits: BitReader) -> Channel:
    if bits.take():
        return Channel()
    kind, depth, shift = bits.choice(*ENUM), _read_depth(bits), bits.choice(*_SHIFTS)
    bits.take(8 * bits.choice((0, 0), (0, 4), (16, 5), (48, 10)))  # its name
    if kind == _SPOT:
        bits.take(4 * _HALF_FLOAT)
    elif kind == _FILTER_ARRAY:
        bits.choice((0, 0), (0, 2), (0, 4), (0, 8))
    return Channel(kind, depth, kind == ALPHA and bool(bits.take()), shift)


def _read_colours(bits: BitReader, header: Header) -> bool:
    def coordinates(count: int) -> tuple[float, ...]:
        packed = [bits.choice((0, 19), (1 << 19, 19), (1 << 20, 20), (1 << 21, 21)) for _ in range(count)]
        return tuple((each >> 1 ^ -(each & 1)) / 1e6 for each in packed)

    if bits.take():
        return False
    has_profile, space = bool(bits.take()), bits.choice(*ENUM)
    header.is_grey = space == _GREY
    if not has_profile:
        if space != _XYB:
            white = coordinates(2) if (named := bits.choice(*ENUM)) == _CUSTOM else _WHITES[named]
            named = 1 if header.is_grey else bits.choice(*ENUM)
            header.chromaticities = (*white, *(coordinates(6) if named == _CUSTOM else icc.PRIMARIES[named][2:]))
            if bits.take():
                header.gamma = 1e7 / bits.take(24)
            else:
                header.transfer = bits.choice(*ENUM)
        bits.choice(*ENUM)
    return has_profile
