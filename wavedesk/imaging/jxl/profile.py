"""An ICC profile as JPEG XL stores it: commands that predict its bytes, and data that correct them."""

import io
import struct

from wavedesk.imaging.jxl.bits import BitReader, BitWriter
from wavedesk.imaging.jxl.entropy import LENGTH_ORDER, Stream

_HEADER, _CONTEXTS, _LARGEST = 128, 41, 1 << 23
_TAGS = b"rTRC rXYZ cprt wtpt bkpt rXYZ gXYZ bXYZ kXYZ rTRC gTRC bTRC kTRC chad desc chrm dmnd dmdd lumi".split()
_POINT_TAGS = b"rXYZ gXYZ bXYZ kXYZ wtpt bkpt lumi".split()
_TYPES = (b"XYZ ", b"desc", b"text", b"mluc", b"para", b"curv", b"sf32", b"gbd ")
_PLATFORMS = {b"A": b"APPL", b"M": b"MSFT", b"SG": b"SGI ", b"SU": b"SUNW"}
_OTHER_TAG, _THREE_CURVES, _THREE_POINTS = 1, 2, 3
_INSERT, _INTERLEAVE_2, _INTERLEAVE_4, _PREDICT, _POINT, _FIRST_TYPE = 1, 2, 3, 4, 10, 16
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def read_profile(bits: BitReader) -> bytes:
    if (length := bits.long()) > _LARGEST:
        raise ValueError("its colour profile is too large")
    stream, coded = Stream(bits, _CONTEXTS), bytearray()
    for at in range(length):
        coded.append(stream.read(1 + _kind(coded[-1])[0] + 8 * _kind(coded[-2])[1] if at > _HEADER else 0))
    stream.finish()
    data = io.BytesIO(coded)
    size, commands = _number(data), io.BytesIO(data.read(_number(data)))
    profile = bytearray()
    for _ in range(min(size, _HEADER)):
        profile.append((data.read(1)[0] + _expected(profile, size)) % 256)
    _read_tags(profile, commands, data)
    while command := commands.read(1):
        profile += _content(command[0], profile, commands, data)
    if len(profile) != size:
        raise ValueError("its colour profile is damaged")
    return bytes(profile)


def write_profile(bits: BitWriter, profile: bytes) -> None:
    """Plainly: one command, and eight bits a byte."""
    commands = b"\0" + bytes([_INSERT]) + _packed(len(profile) - _HEADER)
    header = bytes((profile[at] - _expected(profile[:at], len(profile))) % 256 for at in range(_HEADER))
    coded = _packed(len(profile)) + _packed(len(commands)) + commands + header + profile[_HEADER:]
    bits.long(len(coded))
    # No copies; one cluster; a prefix code; numbers are their own tokens; 256 of them; no lengths of lengths skipped.
    for value, count in ((0, 1), (1, 3), (1, 1), (15, 4), (1, 1), (7, 4), (127, 7), (0, 2)):
        bits.put(value, count)
    for length in LENGTH_ORDER:  # all are 8 long
        bits.put(length == 8, 2)
    bits.put(int.from_bytes(coded.translate(_REVERSED), "little"), 8 * len(coded))


def _kind(byte: int) -> tuple[int, int]:
    """A byte's part in the context of the next, and of the one after."""
    letter = bytes([byte])
    if letter.isalpha():
        return 0, 0
    if letter in b"0123456789.,":
        return 1, 1
    if byte < 16:
        return 2 + min(byte, 2), 2
    return (5 + (byte == 255), 3) if byte > 240 else (7, 4)


def _expected(before: bytes | bytearray, size: int) -> int:
    """The header's next byte."""
    at = len(before)
    platform = next((name for start, name in _PLATFORMS.items() if before[40:].startswith(start)), b"")
    usual = struct.pack(
        ">I4xB3x12s12x4s4s24x3I4s", size, 4, b"mntrRGB XYZ ", b"acsp", platform, 63190, 65536, 54061, bytes(before[4:8])
    )
    return usual[at] if at < len(usual) else 0


def _read_tags(profile: bytearray, commands: io.BytesIO, data: io.BytesIO) -> None:
    if (count := _number(commands) - 1) < 0:
        return
    profile += count.to_bytes(4)
    start, size = _HEADER + 12 * count, 0
    while (command := int.from_bytes(commands.read(1))) % 64:
        kind = command % 64
        name = data.read(4) if kind == _OTHER_TAG else _TAGS[kind - 2]
        start = _number(commands) if command & 64 else start + size
        size = _number(commands) if command & 128 else 20 if name in _POINT_TAGS else size
        profile += struct.pack(">4sII", name, start, size)
        for later, colour in enumerate((b"g", b"b") if kind in (_THREE_CURVES, _THREE_POINTS) else (), 1):
            offset = start + later * size if kind == _THREE_POINTS else start
            profile += struct.pack(">4sII", colour + name[1:], offset, size)


def _content(command: int, profile: bytearray, commands: io.BytesIO, data: io.BytesIO) -> bytes:
    if command in (_INSERT, _INTERLEAVE_2, _INTERLEAVE_4):
        return _interleaved(data.read(_number(commands)), 1 << command - 1)
    if command == _POINT:
        return b"XYZ " + bytes(4) + data.read(12)
    if command != _PREDICT:
        return _TYPES[command - _FIRST_TYPE] + bytes(4)
    flags = commands.read(1)[0]
    width, weights = flags % 4 + 1, ((1,), (2, -1), (3, -3, 1))[flags >> 2 & 3]
    stride = _number(commands) if flags & 16 else width
    misses, known = _interleaved(data.read(_number(commands)), width), profile[-3 * stride :]
    for at in range(0, len(misses), width):
        earlier = (int.from_bytes(known[len(known) - back * stride :][:width]) for back in (1, 2, 3))
        guess = sum(weight * value for weight, value in zip(weights, earlier, strict=False)) % 256**width
        known += bytes((a + b) % 256 for a, b in zip(guess.to_bytes(width), misses[at : at + width], strict=False))
    return bytes(known[len(known) - len(misses) :])


def _interleaved(data: bytes, width: int) -> bytes:
    rows = -(-len(data) // width)
    return b"".join(data[row::rows] for row in range(rows))


def _number(stream: io.BytesIO) -> int:
    value = 0
    for shift in range(0, 63, 7):
        byte = int.from_bytes(stream.read(1))
        value |= byte % 128 << shift
        if byte < 128:
            break
    return value


def _packed(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + _packed(number >> 7)
