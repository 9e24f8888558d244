"""PNG. The chunks are sorted out here, as the libraries refuse a whole picture over a trifle."""

import contextlib
import io
import struct
import zlib
from collections.abc import Iterator

import numpy as np
from PIL import PngImagePlugin

from wavedesk.imaging import boxes, icc
from wavedesk.imaging.formats import leftovers
from wavedesk.imaging.formats.pillow import describe, read_with_pillow
from wavedesk.imaging.formats.stored import Stored, check_size, per_unit
from wavedesk.imaging.tagging import XMP_KEYWORD
from wavedesk.model.errors import FileError

_FOR_PIXELS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"acTL", b"fcTL", b"fdAT")
_TEXTS = (b"tEXt", b"zTXt", b"iTXt")
_CARRIED = (*_FOR_PIXELS, b"CgBI", b"eXIf", b"iCCP", b"cICP", b"sRGB", b"gAMA", b"cHRM", b"pHYs", b"wdPL")
# The time of writing, and hints to a decoder or to a screen of few colours.
_TRIFLES = (b"tIME", b"bKGD", b"sBIT", b"hIST", b"sPLT", b"iDOT", b"vpAg")
_NAMES = {b"oFFs": leftovers.OFFSET, b"caNv": leftovers.OFFSET, b"pCAL": "the calibration of its values"}
_NAMES |= {b"sCAL": "the size of its subject", b"gmAP": leftovers.GAIN_MAP, b"gdAT": leftovers.GAIN_MAP}
_NAMES |= dict.fromkeys((b"mDCV", b"cLLI", b"mDCv", b"cLLi"), leftovers.HDR_LEVELS)
_EXIF_KEYWORDS = (b"Raw profile type exif", b"Raw profile type APP1")
_PLAIN_KEYWORDS = (XMP_KEYWORD, b"Software", b"date:create", b"date:modify", b"date:timestamp")
_USUAL_GAMMA = 1 / 2.2
_LONGEST = 1 << 25


def read_png(data: bytes, frame: int) -> Stored:
    extras = Stored(np.empty(0))
    chunks = list(_chunks(data, extras))
    named = {kind: bytes(whole[8:-4]) for kind, whole in chunks if kind not in (b"IDAT", b"fdAT")}
    header, is_apples = named[b"IHDR"], b"CgBI" in named
    width, height, depth, colour_type = int.from_bytes(header[:4]), int.from_bytes(header[4:8]), header[8], header[9]
    check_size(width, height)
    parts: list[bytes | memoryview] = [whole for kind, whole in chunks if kind in _FOR_PIXELS]
    if is_apples:  # a bare deflate stream, of premultiplied blue, green and red
        stream = b"".join(whole[8:-4] for kind, whole in chunks if kind == b"IDAT")
        rows = zlib.decompressobj(-15).decompress(stream, 9 * (width + 8) * (height + 8))
        parts = [part for part in parts if part[4:8] != b"IDAT"] + [boxes.png_chunk(b"IDAT", zlib.compress(rows, 0))]
    plain = b"".join([boxes.PNG_SIGNATURE, *parts, boxes.png_chunk(b"IEND", b"")])
    file = PngImagePlugin.PngImageFile(io.BytesIO(plain))
    texts = [(kind, bytes(whole[8:-4])) for kind, whole in chunks if kind in _TEXTS]
    file.info |= _metadata(named, texts)  # type: ignore[arg-type]
    if frame or depth == 8 or (depth < 8 and colour_type):
        stored = read_with_pillow(file, frame)
        if depth == 16 and stored.pixels.itemsize == 1:
            stored.notices.append("Frames after the first of a 16-bit animation are read with 8 bits.")
            stored.lose(leftovers.DEEP_SAMPLES, None)
    else:  # Pillow cuts 16-bit colour to 8 bits, and misses the transparent value of grey under 8 bits
        import imagecodecs

        stored = describe(file, frame)
        stored.pixels = imagecodecs.png_decode(plain)
    if is_apples and colour_type in (2, 6):
        stored.pixels = stored.pixels[..., [2, 1, 0, 3][: stored.pixels.shape[2]]]
        stored.premultiplied = colour_type == 6
    if depth < 8 and colour_type == 0:  # both libraries have stretched these
        stored.pixels, stored.bits = stored.pixels // (255 // (2**depth - 1)), depth
    if len(named.get(b"pHYs", b"")) == 9:
        across, down, is_metric = struct.unpack(">II?", named[b"pHYs"])
        stored.pixel_size = per_unit(across, down, "m" if is_metric else "")
    stored.notices += extras.notices
    stored.losses |= extras.losses
    _note_others(chunks, stored)
    _note_colours(named, stored)
    stored.planes = 1 if named.get(b"wdPL") == b"\1" else None  # our own grey picture, in a palette
    return stored


def _note_others(chunks: list[tuple[bytes, memoryview]], stored: Stored) -> None:
    for kind, whole in chunks:
        if kind in _TEXTS:
            keyword, text = _text(kind, bytes(whole[8:-4]))
            is_plain = keyword in _PLAIN_KEYWORDS or (keyword in _EXIF_KEYWORDS and "exif" in stored.metadata)
            if not is_plain and leftovers.says_something(text):
                stored.lose(leftovers.COMMENTS, len(whole))
        elif kind not in (*_CARRIED, *_TRIFLES) and not (kind == b"oFFs" and not any(whole[8:16])):
            stored.lose(_NAMES.get(kind, f"its {leftovers.printable(kind)} chunk"), len(whole))


def _chunks(data: bytes, extras: Stored) -> Iterator[tuple[bytes, memoryview]]:
    """Each sound chunk's kind, and all of it. `extras` is told of the rest."""
    at, has_pixels = len(boxes.PNG_SIGNATURE), False
    while (kind := data[at + 4 : at + 8]) != b"IEND":
        end = at + 12 + int.from_bytes(data[at : at + 4])
        if end > len(data):
            if kind in _FOR_PIXELS or not has_pixels:
                raise EOFError
            extras.notices.append("The file has no end marker, but all of the picture is there.")
            return
        whole, at, name = memoryview(data)[at:end], end, leftovers.printable(kind)
        has_pixels |= kind == b"IDAT"
        if zlib.crc32(whole[4:-4]) == int.from_bytes(whole[-4:]):
            yield kind, whole
        elif kind in _FOR_PIXELS:
            raise FileError(f"it is damaged: the checksum of its {name} chunk is wrong. Copy or export it again.")
        else:
            extras.notices.append(f"Its damaged {name} chunk was skipped.")
            extras.lose(f"its damaged {name} chunk", len(whole))
    extras.lose_tail(data[at + 12 :])


def _inflated(stream: bytes, longest: int = _LONGEST) -> bytes:
    with contextlib.suppress(zlib.error):
        return zlib.decompressobj().decompress(stream, longest)
    return b"damaged"


def _text(kind: bytes, body: bytes) -> tuple[bytes, bytes]:
    """A text chunk's keyword and its text."""
    keyword, _, rest = body.partition(b"\0")
    text = rest[2:].split(b"\0", 2)[-1] if kind == b"iTXt" else rest[kind == b"zTXt" :]
    is_packed = kind == b"zTXt" or (kind == b"iTXt" and rest[:1] == b"\1")
    # Of any other text, the start is enough to tell whether it says something.
    longest = _LONGEST if keyword in (XMP_KEYWORD, *_EXIF_KEYWORDS) else 1024
    return keyword, _inflated(text, longest) if is_packed else text


def _metadata(named: dict[bytes, bytes], texts: list[tuple[bytes, bytes]]) -> dict[str, bytes]:
    found = {"exif": named[b"eXIf"]} if b"eXIf" in named else {}
    for keyword, text in (_text(*each) for each in texts):
        if keyword == XMP_KEYWORD:
            found["xmp"] = text
        elif keyword in _EXIF_KEYWORDS:  # ImageMagick's way: a name, a length and hexadecimal digits
            with contextlib.suppress(ValueError):
                found.setdefault("exif", bytes.fromhex(b"".join(text.split()[2:]).decode()))
    return found


def _note_colours(named: dict[bytes, bytes], stored: Stored) -> None:
    gamma = int.from_bytes(named.get(b"gAMA", b"")) / 1e5 or _USUAL_GAMMA
    is_usual = abs(gamma - _USUAL_GAMMA) <= 0.05
    points = np.frombuffer(named[b"cHRM"], ">u4") / 1e5 if len(named.get(b"cHRM", b"")) == 32 else None
    if len(codes := named.get(b"cICP", b"")) > 1:
        stored.colour_codes = codes[0], codes[1]
    if codes[3:] == b"\0":
        stored.lose("the narrow range of its samples")
    if b"iCCP" in named:
        stored.profile = _inflated(named[b"iCCP"].partition(b"\0")[2][1:])
    elif stored.colour_codes or b"sRGB" in named:
        return
    elif points is not None and np.abs(points - icc.PRIMARIES[1]).max() > 0.01 and named[b"IHDR"][9] & 2:
        curve = icc.SRGB_CURVE if is_usual and b"gAMA" not in named else icc.gamma_curve(1 / gamma)
        stored.profile = icc.assemble(curve, tuple(points)) if icc.is_sound(tuple(points)) else b"damaged"
    elif not is_usual:
        stored.notices.append(f"Its gamma of {gamma:g} is not applied: samples are shown as sRGB.")
        stored.lose(f"its gamma of {gamma:g}")
