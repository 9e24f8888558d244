"""Adding to a codec's file what its library leaves out: the profile, or which planes the picture had.

WebP has no grey, and WebP, AVIF and lossy JPEG XL may drop a wholly opaque alpha. A few bytes that other programs
skip let WaveDesk read such a file back with its own planes.
"""

import zlib

import wavedesk

_ICC_LABEL = b"ICC_PROFILE\0"
_SEGMENT_ROOM = 65519
_PNG_HEADER_END = 33
_PLANES_BOX = b"\0\0\0\x0dfreewdpl"


def jpeg_2000_with_profile(data: bytes, profile: bytes | None) -> bytes:
    if not profile:
        return data
    header, colour = data.index(b"jp2h") - 4, data.index(b"colr") - 4
    end = colour + int.from_bytes(data[colour : colour + 4])
    box = (11 + len(profile)).to_bytes(4) + b"colr\2\0\0" + profile
    length = int.from_bytes(data[header : header + 4]) + len(box) - (end - colour)
    return data[:header] + length.to_bytes(4) + data[header + 4 : colour] + box + data[end:]


def jpeg_ls_with_profile(data: bytes, profile: bytes | None) -> bytes:
    parts = [profile[at : at + _SEGMENT_ROOM] for at in range(0, len(profile), _SEGMENT_ROOM)] if profile else []
    bodies = [_ICC_LABEL + bytes([number, len(parts)]) + part for number, part in enumerate(parts, 1)]
    return _jpeg_ls_with(data, b"".join(b"\xff\xe2" + (len(body) + 2).to_bytes(2) + body for body in bodies))


def jpeg_ls_with_transform(data: bytes, number: int) -> bytes:
    """Say that the samples went through HP's colour transform of this number."""
    return _jpeg_ls_with(data, b"\xff\xe8\0\7mrfx" + bytes([number]))


def _jpeg_ls_with(data: bytes, segments: bytes) -> bytes:
    at = 2
    while data[at + 1] != 0xF7:  # the frame header
        at += 2 + int.from_bytes(data[at + 2 : at + 4])
    return data[:at] + segments + data[at:]


def png_with_profile(data: bytes, profile: bytes | None) -> bytes:
    if not profile:
        return data
    chunk = b"iCCP" + b"ICC\0\0" + zlib.compress(profile, 9)
    framed = (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)
    return data[:_PNG_HEADER_END] + framed + data[_PNG_HEADER_END:]


def webp_with_planes(data: bytes, image: wavedesk.Image) -> bytes:
    if image.planes > 2 and not _is_needlessly_opaque(image):
        return data
    body = data[8:] + b"wdpl\2\0\0\0" + bytes([0, image.planes])
    return b"RIFF" + len(body).to_bytes(4, "little") + body


def avif_with_planes(data: bytes, image: wavedesk.Image) -> bytes:
    return data + _PLANES_BOX + bytes([image.planes]) if _is_needlessly_opaque(image) else data


def jpeg_xl_with_planes(data: bytes, image: wavedesk.Image) -> bytes:
    opaque = {"uint8": 255, "uint16": 65535}.get(image.pixels.dtype.name, 1)
    is_opaque = image.planes in (2, 4) and image.pixels[..., -1].min() >= opaque
    return data + _PLANES_BOX + bytes([image.planes]) if is_opaque else data


def _is_needlessly_opaque(image: wavedesk.Image) -> bool:
    """Also true of a nearly opaque one, which a lossy alpha may turn into that."""
    return image.planes in (2, 4) and image.pixels[..., -1].mean() > 128
