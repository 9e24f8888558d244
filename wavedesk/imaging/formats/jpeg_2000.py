"""JPEG 2000."""

import contextlib
import io
import struct

import imagecodecs
from PIL import Jpeg2KImagePlugin

from wavedesk.imaging import boxes, tagging
from wavedesk.imaging.formats import leftovers, photoshop
from wavedesk.imaging.formats.pillow import read_with_pillow
from wavedesk.imaging.formats.stored import Stored, check_boxes, check_frame, check_size, per_unit

_CMYK, _SRGB, _GREY, _YCC = 12, 16, 17, 18
_UUIDS = {"exif": b"JpgTiffExif->JP2", "xmp": bytes.fromhex("be7acfcb97a942e89c71999491e3afac")}
_GEOTIFF = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03")
_PHOTOSHOP = bytes.fromhex("2c4c0100850440b9a03e562148d6dfeb")
_ADOBE_SETTINGS = ("3a0d0218", "47c92ccc", "bc45a774", "d7c8c5ef")  # how the names of an encoder's boxes start
_PLAIN_BOXES = (b"jP  ", b"ftyp", b"rreq", b"jp2h", b"jp2c", b"uinf")
_PLAIN_HEADER_BOXES = (b"ihdr", b"bpcc", b"colr", b"pclr", b"cmap", b"cdef", b"res ")
_COMMENT, _FIRST_TILE = b"\xff\x64", b"\xff\x90"
_ALPHA, _PREMULTIPLIED = 1, 2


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
    decodable = data
    if profile := colours[3:] if colours[0] in (2, 3) else None:  # the decoder would convert the samples to sRGB
        decodable = tagging.jpeg_2000_with(
            data, b"\1\0\0" + (_SRGB if planes > 2 or has_palette else _GREY).to_bytes(4)
        )
    if max(steps[1::3] + steps[2::3]) > 1 and depth < 8:  # only Pillow reads subsampled planes
        stored = read_with_pillow(Jpeg2KImagePlugin.Jpeg2KImageFile(io.BytesIO(decodable)), frame)
    else:
        depths = {(each & 0x7F) + 1 for each in steps[::3]}
        stored = Stored(imagecodecs.jpeg2k_decode(decodable), bits=None if has_palette else max(depths))
        if len(depths) > 1:
            stored.lose("the different depths of its planes")
    stored.profile = profile
    space = int.from_bytes(colours[3:7]) if colours[0] == 1 else _SRGB
    stored.cmyk = space == _CMYK
    if space not in (_CMYK, _SRGB, _GREY, 0):
        stored.lose(leftovers.YCBCR if space == _YCC else leftovers.COLOUR_SPACE)
    if has_palette:
        stored.lose(leftovers.PALETTE_NUMBERS)
    if left or top:
        stored.lose(leftovers.OFFSET)
    _note_comments(data, stream.body + 2, stored)
    if is_boxed:
        _note_boxes(data, stream, stored)
        _note_header(data, stored)
    return stored


def _note_comments(data: bytes, at: int, stored: Stored) -> None:
    while at < len(data) and (marker := data[at : at + 2]) != _FIRST_TILE:
        end = at + 2 + int.from_bytes(data[at + 2 : at + 4])
        if marker == _COMMENT:
            stored.lose_comment(data[at + 6 : end])
        at = end


def _note_boxes(data: bytes, stream: boxes.ContainerBox, stored: Stored) -> None:
    positions, others = [], []
    for box in boxes.boxes(data):
        label = data[box.body : box.body + 16]
        if box.kind == b"uuid" and label in _UUIDS.values():
            stored.metadata |= {key: data[box.body + 16 : box.end] for key in _UUIDS if _UUIDS[key] == label}
        elif box.kind == b"uuid" and label == _GEOTIFF:
            positions.append(box)
            _note_geotiff(data[box.body + 16 : box.end], stored)
        elif box.kind == b"uuid" and label == _PHOTOSHOP:
            photoshop.note_resources(data[box.body + 16 : box.end], stored)
        elif box.kind == b"asoc" and label.endswith(b"gml.data"):
            positions.append(box)
        elif box.kind == b"jp2c" and box != stream:
            stored.lose(leftovers.OTHER_PICTURES, box.end - box.start)
        elif not (box.kind == b"uuid" and label[:4].hex() in _ADOBE_SETTINGS):
            others.append(box)
    if positions and not stored.geo:
        stored.lose(leftovers.POSITION, sum(box.end - box.start for box in positions))
    stored.keeps_numbers = bool(positions)
    stored.lose_boxes(data, others, _PLAIN_BOXES)


def _note_geotiff(data: bytes, stored: Stored) -> None:
    """GeoJP2 is a TIFF of one pixel, with the picture's tags."""
    import tifffile

    from wavedesk.imaging.formats.tiff_tags import position

    with contextlib.suppress(Exception), tifffile.TiffFile(io.BytesIO(data)) as file:  # then it is named as lost
        stored.geo = position(file.pages.first)


def _note_header(data: bytes, stored: Stored) -> None:
    if header := boxes.find(data, b"jp2h"):
        stored.lose_boxes(data, boxes.boxes(data, header.body, header.end), _PLAIN_HEADER_BOXES)
    found = boxes.find(data, b"jp2h", b"cdef")
    roles = {data[at] for at in range(found.body + 5, found.end, 6)} if found else set()
    stored.stay_premultiplied = _PREMULTIPLIED in roles
    if stored.keeps_numbers and not roles & {_ALPHA, _PREMULTIPLIED} and not stored.cmyk:
        stored.are_bands = stored.pixels.shape[2:] != (3,)
    for kind in (b"resd", b"resc"):  # the size at capture counts for more than the one for display
        if (found := boxes.find(data, b"jp2h", b"res ", kind)) and found.end - found.body == 10:
            down, under, across, over, *powers = struct.unpack_from(">4H2b", data, found.body)
            if under and over:
                stored.pixel_size = per_unit(across / over * 10.0 ** powers[1], down / under * 10.0 ** powers[0], "m")
