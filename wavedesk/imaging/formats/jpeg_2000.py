"""JPEG 2000."""

import io
import struct

import imagecodecs
from PIL import Jpeg2KImagePlugin

from wavedesk.imaging import boxes, tagging
from wavedesk.imaging.formats.pillow import read_with_pillow
from wavedesk.imaging.formats.stored import Stored, check_boxes, check_frame, check_size

_CMYK, _SRGB, _GREY = 12, 16, 17
_UUIDS = {"exif": b"JpgTiffExif->JP2", "xmp": bytes.fromhex("be7acfcb97a942e89c71999491e3afac")}


def read_jpeg_2000(data: bytes, frame: int) -> Stored:
    is_boxed = data.startswith(b"\0")
    if is_boxed:
        check_boxes(data)
    stream = boxes.find(data, b"jp2c") if is_boxed else boxes.ContainerBox(b"", 0, 0, len(data))
    if stream is None:
        raise EOFError
    right, bottom, left, top = struct.unpack_from(">4I", data, stream.body + 8)
    check_size(right - left, bottom - top)
    check_frame(frame, 1)
    planes, depth = struct.unpack_from(">HB", data, stream.body + 40)
    steps = data[stream.body + 42 : stream.body + 42 + 3 * planes]
    has_palette = is_boxed and boxes.find(data, b"jp2h", b"pclr") is not None
    colours = data[found.body : found.end] if is_boxed and (found := boxes.find(data, b"jp2h", b"colr")) else b"\0"
    if profile := colours[3:] if colours[0] in (2, 3) else None:  # the decoder would convert the samples to sRGB
        data = tagging.jpeg_2000_with(data, b"\1\0\0" + (_SRGB if planes > 2 or has_palette else _GREY).to_bytes(4))
    if max(steps[1::3] + steps[2::3]) > 1 and depth < 8:  # only Pillow reads subsampled planes
        stored = read_with_pillow(Jpeg2KImagePlugin.Jpeg2KImageFile(io.BytesIO(data)), frame)
    else:
        stored = Stored(imagecodecs.jpeg2k_decode(data), bits=None if has_palette else (depth & 0x7F) + 1)
    stored.profile = profile
    stored.cmyk = colours[0] == 1 and int.from_bytes(colours[3:7]) == _CMYK
    extras = [data[box.body : box.end] for box in boxes.boxes(data) if is_boxed and box.kind == b"uuid"]
    stored.metadata = {key: body[16:] for key, uuid in _UUIDS.items() for body in extras if body.startswith(uuid)}
    return stored
