"""PNG. The chunks are sorted out here, as the libraries refuse a whole picture over a trifle."""

import contextlib
import io
import zlib
from collections.abc import Iterator

import numpy as np
from PIL import PngImagePlugin

from wavedesk.imaging import boxes, icc
from wavedesk.imaging.formats.pillow import describe, read_with_pillow
from wavedesk.imaging.formats.stored import Stored, check_size
from wavedesk.imaging.tagging import XMP_KEYWORD
from wavedesk.model.errors import FileError

_FOR_PIXELS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"acTL", b"fcTL", b"fdAT")
_TEXTS = (b"tEXt", b"zTXt", b"iTXt")
_USUAL_GAMMA = 1 / 2.2
_LONGEST = 1 << 25


def read_png(data: bytes, frame: int) -> Stored:
    notices: list[str] = []
    chunks = list(_chunks(data, notices))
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
            notices.append("Frames after the first of a 16-bit animation are read with 8 bits.")
    else:  # Pillow cuts 16-bit colour to 8 bits, and misses the transparent value of grey under 8 bits
        import imagecodecs

        stored = describe(file, frame)
        stored.pixels = imagecodecs.png_decode(plain)
    if is_apples and colour_type in (2, 6):
        stored.pixels = stored.pixels[..., [2, 1, 0, 3][: stored.pixels.shape[2]]]
        stored.premultiplied = colour_type == 6
    stored.notices += notices
    stored.has_comments = any(body.startswith((b"comment\0", b"Raw profile")) for _, body in texts)
    _note_colours(named, stored)
    return stored


def _chunks(data: bytes, notices: list[str]) -> Iterator[tuple[bytes, memoryview]]:
    """Each sound chunk's kind, and all of it."""
    at, has_pixels = len(boxes.PNG_SIGNATURE), False
    while (kind := data[at + 4 : at + 8]) != b"IEND":
        end = at + 12 + int.from_bytes(data[at : at + 4])
        if end > len(data):
            if kind in _FOR_PIXELS or not has_pixels:
                raise EOFError
            notices.append("The file has no end marker, but all of the picture is there.")
            return
        whole, at, name = memoryview(data)[at:end], end, kind.decode("ascii", "replace")
        has_pixels |= kind == b"IDAT"
        if zlib.crc32(whole[4:-4]) == int.from_bytes(whole[-4:]):
            yield kind, whole
        elif kind in _FOR_PIXELS:
            raise FileError(f"it is damaged: the checksum of its {name} chunk is wrong. Copy or export it again.")
        else:
            notices.append(f"Its damaged {name} chunk was skipped.")


def _inflated(stream: bytes) -> bytes:
    with contextlib.suppress(zlib.error):
        return zlib.decompressobj().decompress(stream, _LONGEST)
    return b"damaged"


def _metadata(named: dict[bytes, bytes], texts: list[tuple[bytes, bytes]]) -> dict[str, bytes]:
    found = {"exif": named[b"eXIf"]} if b"eXIf" in named else {}
    for kind, body in texts:
        keyword, _, rest = body.partition(b"\0")
        if keyword not in (XMP_KEYWORD, b"Raw profile type exif", b"Raw profile type APP1"):
            continue
        text = rest[2:].split(b"\0", 2)[-1] if kind == b"iTXt" else rest[kind == b"zTXt" :]
        text = _inflated(text) if kind == b"zTXt" or (kind == b"iTXt" and rest[:1] == b"\1") else text
        if keyword == XMP_KEYWORD:
            found["xmp"] = text
        else:  # ImageMagick's way: a name, a length and hexadecimal digits
            with contextlib.suppress(ValueError):
                found.setdefault("exif", bytes.fromhex(b"".join(text.split()[2:]).decode()))
    return found


def _note_colours(named: dict[bytes, bytes], stored: Stored) -> None:
    gamma = int.from_bytes(named.get(b"gAMA", b"")) / 1e5 or _USUAL_GAMMA
    is_usual = abs(gamma - _USUAL_GAMMA) <= 0.05
    points = np.frombuffer(named[b"cHRM"], ">u4") / 1e5 if len(named.get(b"cHRM", b"")) == 32 else None
    if b"iCCP" in named:
        stored.profile = _inflated(named[b"iCCP"].partition(b"\0")[2][1:])
    elif len(codes := named.get(b"cICP", b"")) > 1:
        stored.colour_codes = codes[0], codes[1]
    elif b"sRGB" in named:
        return
    elif points is not None and np.abs(points - icc.PRIMARIES[1]).max() > 0.01 and named[b"IHDR"][9] & 2:
        curve = icc.SRGB_CURVE if is_usual and b"gAMA" not in named else icc.gamma_curve(1 / gamma)
        stored.profile = icc.assemble(curve, tuple(points)) if icc.is_sound(tuple(points)) else b"damaged"
    elif not is_usual:
        stored.notices.append(f"Its gamma of {gamma:g} is not applied: samples are shown as sRGB.")
