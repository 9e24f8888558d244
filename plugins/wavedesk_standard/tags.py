"""Adding to a codec's file what its library leaves out: a colour transform, or which planes the picture had.

WebP has no grey, and WebP, AVIF and lossy JPEG XL may drop a wholly opaque alpha. A few bytes that other programs
skip let WaveDesk read such a file back with its own planes.
"""

import wavedesk

_PLANES_BOX = b"\0\0\0\x0dfreewdpl"


def jpeg_ls_with_transform(data: bytes, number: int) -> bytes:
    """Say that the samples went through HP's colour transform of this number."""
    at = 2
    while data[at + 1] != 0xF7:  # the frame header
        at += 2 + int.from_bytes(data[at + 2 : at + 4])
    return data[:at] + b"\xff\xe8\0\7mrfx" + bytes([number]) + data[at:]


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
