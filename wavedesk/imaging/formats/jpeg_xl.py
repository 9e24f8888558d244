"""JPEG XL."""

import imagecodecs
import numpy as np

from wavedesk.imaging import boxes, icc, profiles
from wavedesk.imaging.formats import leftovers
from wavedesk.imaging.formats.stored import Stored, check_boxes, check_frame, check_size
from wavedesk.imaging.jxl import header as jxl
from wavedesk.imaging.trailer import planes_in

_PLAIN_BOXES = (b"JXL ", b"ftyp", b"jxlc", b"jxlp", b"jxll", b"jxli")
_NAMES = {b"jhgm": leftovers.GAIN_MAP, b"jbrd": "the data that rebuilds its JPEG file"}


def read_jpeg_xl(data: bytes, frame: int) -> Stored:
    if is_boxed := data.startswith(b"\0"):
        check_boxes(data)
    stream = jxl.codestream(data)
    check_size(*jxl.dimensions(stream))
    header = jxl.read_header(stream)
    kinds = [channel.kind for channel in header.channels]
    # The decoder cannot give a lossy picture back under its profile, so it is asked for linear light.
    if is_converted := header.is_xyb and bool(header.profile) and jxl.BLACK not in kinds:
        stream = jxl.rewritten(stream, header, jxl.SINGLE, None, jxl.LINEAR)
    colours = 1 if header.is_grey else 3
    frames = _frames(imagecodecs.jpegxl_decode(stream), header, colours + (jxl.ALPHA in kinds))  # already upright
    check_frame(frame, len(frames))
    stored = Stored(frames[frame], frames=len(frames), profile=header.profile, planes=planes_in(data))
    if len(frames) > 1:
        stored.note_step("T", None)
    if is_converted:
        _convert(stored, header, colours)
    elif stored.pixels.dtype.kind == "u":
        stored.bits = header.depth.bits
    if jxl.BLACK in kinds:  # no ink is white here
        inks = _frames(imagecodecs.jpegxl_decode(jxl.with_black_as_alpha(stream, header)), header, 4)[frame]
        inks = (2**stored.bits - 1 if stored.bits else 1) - inks
        stored.pixels, stored.cmyk = np.dstack([inks, stored.pixels[..., 3:]]), True
    elif stored.pixels.shape[2] > colours + (jxl.ALPHA in kinds):
        stored.usual_bands = [1, 2 + kinds.index(jxl.ALPHA)] if jxl.ALPHA in kinds else [1]
    read = stored.pixels.shape[2] - colours
    if (lost := len(kinds) - read) > 0:
        stored.lose(f"{lost} of its {colours + len(kinds)} channels", None)
    stored.premultiplied = any(channel.is_premultiplied for channel in header.channels)
    if not header.profile:
        _note_named_colours(stored, header)
    if is_boxed:
        _note_boxes(data, stored)
    return stored


def _frames(decoded: np.ndarray, header: jxl.Header, bands: int) -> np.ndarray:
    """Frames × height × width × bands. The decoder leaves out any axis of 1, and puts a grey picture's bands first."""
    bands = bands if header.is_animated else decoded.size // (header.height * header.width)
    sides = sorted((header.height, header.width))
    if bands > 1 and decoded.shape[-1] == bands and sorted(decoded.shape[-3:-1]) == sides:
        return decoded.reshape(-1, *decoded.shape[-3:])
    return np.moveaxis(decoded.reshape(-1, bands, *decoded.shape[-2:]), 1, -1)


def _convert(stored: Stored, header: jxl.Header, colours: int) -> None:
    whole = np.dtype("uint8" if header.depth.bits <= 8 else "uint16")
    sample_type = np.dtype("float32") if header.depth.exponent_bits else whole
    linear = profiles.profile_for_codes(1, jxl.LINEAR, colours)
    bands = stored.pixels if stored.pixels.shape[2] <= colours + 1 else stored.pixels[..., : colours + 1]
    try:
        stored.pixels = profiles.converted(bands, linear, header.profile, sample_type)
    except ValueError:
        stored.pixels, stored.profile = profiles.converted(bands, linear, None, sample_type), b"damaged"


def _note_named_colours(stored: Stored, header: jxl.Header) -> None:
    curve = icc.gamma_curve(header.gamma) if header.gamma else profiles.curve_for_code(header.transfer)
    if curve is None or not icc.is_sound(header.chromaticities):
        stored.colour_codes = 0, 0  # reserved, and so told as a rare colour space
    elif curve != icc.SRGB_CURVE or (not header.is_grey and header.chromaticities != icc.PRIMARIES[1]):
        stored.profile = icc.assemble(curve, None if header.is_grey else header.chromaticities)


def _note_boxes(data: bytes, stored: Stored) -> None:
    for box in boxes.boxes(data):
        is_packed = box.kind == b"brob"
        kind = data[box.body : box.body + 4] if is_packed else box.kind
        if kind in _NAMES:
            stored.lose(_NAMES[kind], box.end - box.start)
        elif kind in (b"Exif", b"xml "):
            try:
                body = (
                    imagecodecs.brotli_decode(data[box.body + 4 : box.end]) if is_packed else data[box.body : box.end]
                )
            except imagecodecs.BrotliError:
                stored.lose("its damaged metadata", box.end - box.start)
                continue
            stored.metadata |= {"exif": body[4 + int.from_bytes(body[:4]) :]} if kind == b"Exif" else {"xmp": body}
        else:
            stored.lose_boxes(data, [box._replace(kind=kind)], _PLAIN_BOXES)
