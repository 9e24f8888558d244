"""The one loader behind the window, the command line and the API."""

import logging
import warnings

import numpy as np

from wavedesk.imaging import formats, profiles
from wavedesk.imaging.files import PathLike, as_path, read_file
from wavedesk.imaging.formats.stored import Stored
from wavedesk.model.errors import Error, FileError
from wavedesk.model.image import PLANE_NAMES, SAMPLE_TYPES, Image, adopt

# These libraries log about damage that we report ourselves, and about trifles.
for _library in ("tifffile", "imagecodecs"):
    logging.getLogger(_library).addHandler(logging.NullHandler())

_BLOCK_ROWS = 256


def load(path: PathLike, *, frame: int = 0) -> Image:
    """Read a picture, whose format is judged by its content. `frame` counts pages or frames from 0.

    `Image.notices` lists whatever changed on the way in.
    """
    return load_frame(path, frame)[0]


def load_frame(path: PathLike, frame: int = 0) -> tuple[Image, int]:
    """The picture, and how many frames its file has."""
    path = as_path(path)
    if path.is_file():
        _format_of(read_file(path, formats.SIGNATURE_BYTES), path.name)  # spares reading a large non-picture
    return read_frame(read_file(path), path.name, frame)


def read_frame(data: bytes, name: str, frame: int = 0) -> tuple[Image, int]:
    """As `load_frame`, for a file in memory."""
    known = _format_of(data, name)
    try:
        with warnings.catch_warnings(action="ignore"):
            stored = known.read(data, frame)
        return _standardise(stored, frame), stored.frames
    except Error as error:
        reason = str(error)
        raise type(error)(f"Cannot open {name}: {reason[0].lower()}{reason[1:]}") from None
    except MemoryError:
        raise FileError(f"Cannot open {name}: there is not enough memory. Close other programs.") from None
    except Exception as error:  # every library has errors of its own for a bad file
        raise FileError(
            f"Cannot open {name}: this {known.name} file is cut short, damaged or of a rare kind. "
            "Copy or export it again."
        ) from error


def _format_of(data: bytes, name: str) -> formats.Format:
    if not data:
        raise FileError(f"Cannot open {name}: the file is empty. Copy or export it again.")
    if known := formats.identify(data):
        return known
    if data.startswith(b"\x89WDZ"):
        raise FileError(f"{name} is a compressed WaveDesk file. Decompress it first.")
    names = ", ".join(known.name for known in formats.FORMATS)
    raise FileError(f"Cannot open {name}: it is not a picture in a known format. Use one of {names}.")


def _standardise(stored: Stored, frame: int) -> Image:
    notices = stored.notices
    if stored.frames > 1:
        word = stored.frame_word
        which = f"the first of {stored.frames} {word}s" if frame == 0 else f"{word} {frame + 1} of {stored.frames}"
        notices.append(f"This is {which}.")
    pixels = _full_range(stored)
    if stored.planes in PLANE_NAMES:
        pixels = with_planes(np.atleast_3d(pixels), stored.planes)
    if stored.premultiplied:
        pixels = _straight_alpha(pixels)
        notices.append("Premultiplied alpha was converted to straight alpha.")
    if stored.cmyk:
        pixels = _from_cmyk(pixels, stored)
    if 2 <= stored.orientation <= 8:
        pixels = _upright(pixels, stored.orientation)
        notices.append("The picture was turned upright, as its orientation tag asks.")
    image = adopt(pixels)
    profile = _profile(stored, image.planes)
    if stored.has_metadata:
        notices.append("Hidden metadata (EXIF, XMP, comments) is not kept.")
    return Image(image.pixels, profile, tuple(notices))


def _full_range(stored: Stored) -> np.ndarray:
    pixels = stored.pixels
    if pixels.dtype.kind != "b" and pixels.dtype.name not in SAMPLE_TYPES:
        stored.notices.append(f"Its {pixels.dtype.name} samples were converted to 32-bit floats.")
        with np.errstate(over="ignore"):
            return pixels.astype(np.float32)
    if pixels.dtype.kind != "u" or stored.bits in (None, 8 * pixels.itemsize):
        return pixels
    peak, full = 2 ** int(stored.bits or 0) - 1, np.iinfo(pixels.dtype).max
    if peak > 255:
        stored.notices.append(f"Its {stored.bits}-bit samples were scaled to 16 bits.")
    return np.rint(np.arange(full + 1).clip(0, peak) * (full / peak)).astype(pixels.dtype)[pixels]


def with_planes(pixels: np.ndarray, planes: int) -> np.ndarray:
    """Grey repeated as colour, green taken as grey, and alpha added as opaque or dropped."""
    have = pixels.shape[2]
    colour = pixels[..., ([0, 1, 2] if have > 2 else [0, 0, 0]) if planes > 2 else [int(have > 2)]]
    if planes in (1, 3):
        return colour
    opaque = np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1
    return np.dstack([colour, pixels[..., -1] if have in (2, 4) else np.full(pixels.shape[:2], opaque, pixels.dtype)])


def _straight_alpha(pixels: np.ndarray) -> np.ndarray:
    straight = pixels.copy()
    whole = pixels.dtype.kind == "u"
    opaque = np.iinfo(pixels.dtype).max if whole else 1
    for top in range(0, len(pixels), _BLOCK_ROWS):
        block = straight[top : top + _BLOCK_ROWS]
        alpha = block[..., -1:] / opaque
        colour = block[..., :-1] / np.where(alpha > 0, alpha, 1)
        block[..., :-1] = np.rint(colour).clip(0, opaque) if whole else colour
    return straight


def _from_cmyk(pixels: np.ndarray, stored: Stored) -> np.ndarray:
    if pixels.dtype != np.uint8:
        pixels = np.rint(pixels * (255 / 65535 if pixels.dtype.kind == "u" else 255)).clip(0, 255).astype(np.uint8)
        stored.notices.append("CMYK samples were reduced to 8 bits.")
    inks = pixels[..., :4]
    colour = profiles.to_srgb(inks, stored.profile) if stored.profile else None
    if colour is None:
        paper = 255 - inks.astype(np.uint16)
        colour = ((paper[..., :3] * paper[..., 3:] + 127) // 255).astype(np.uint8)
        stored.notices.append("CMYK was converted to RGB with no usable profile, so colours are approximate.")
        stored.profile = None
    else:
        stored.notices.append("CMYK was converted to sRGB through its profile.")
        stored.profile = profiles.srgb_profile()
    return np.concatenate([colour, pixels[..., 4:]], axis=2)


def _upright(pixels: np.ndarray, orientation: int) -> np.ndarray:
    if orientation >= 5:
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    return pixels[::-1] if orientation in (3, 4, 7, 8) else pixels


def _profile(stored: Stored, planes: int) -> bytes | None:
    if stored.colour_codes and planes >= 3:
        stored.profile = profiles.profile_for_codes(*stored.colour_codes)
        if stored.profile is None:
            stored.notices.append("Its HDR or rare colour space is shown as if it were sRGB.")
    if stored.profile and profiles.colour_space(stored.profile) not in (("RGB",) if planes >= 3 else ("GRAY", "RGB")):
        stored.notices.append("Its colour profile is damaged or does not fit its planes, and was not kept.")
        return None
    return stored.profile
