"""The few bytes that end a WebP, AVIF or JPEG XL file of ours, and say how many planes the picture had.

WebP has no grey, and all three may drop a wholly opaque alpha. Other programs skip these bytes.
"""

from wavedesk.imaging.profiles import white
from wavedesk.model.image import Image

_CHUNK, _BOX = b"wdpl\2\0\0\0\0", b"\0\0\0\x0dfreewdpl"


def with_planes(data: bytes, image: Image) -> bytes:
    """See `NativeSolver.with_planes`."""
    alpha = image.pixels[..., -1] if image.planes in (2, 4) else None
    opaque, is_webp = white(image.pixels.dtype), data[8:12] == b"WEBP"
    if data.startswith((b"\xff\x0a", b"\0\0\0\x0cJXL ")):
        is_needed = alpha is not None and alpha.min() >= opaque
    else:  # their lossy alpha may turn a nearly opaque one into that
        may_lose_alpha = alpha is not None and alpha.mean() > (opaque + 1) / 2
        is_needed = (is_webp and image.planes < 3) or (may_lose_alpha and (is_webp or data[4:12] == b"ftypavif"))
    if not is_needed:
        return data
    data += (_CHUNK if is_webp else _BOX) + bytes([image.planes])
    return b"RIFF" + (len(data) - 8).to_bytes(4, "little") + data[8:] if is_webp else data


def planes_in(data: bytes) -> int | None:
    return data[-1] if data.endswith((_CHUNK, _BOX), 0, -1) else None
