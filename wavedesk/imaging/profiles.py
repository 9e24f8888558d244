"""Colours under ICC profiles."""

import contextlib
import functools
import io
import itertools

import numpy as np
import PIL.Image
from PIL import ImageCms

from wavedesk.imaging import icc
from wavedesk.imaging.metrics import to_samples
from wavedesk.model.image import Image

_DATE = slice(24, 36)
_CURVE_TAGS = (b"rTRC", b"gTRC", b"bTRC", b"kTRC")
_RELATIVE_COLORIMETRIC = 1
_CONVERTED_AT_ONCE = 1 << 21
_PROBE_LEVELS = (0, 12, 40, 100, 170, 230, 255)


@functools.cache
def srgb_profile() -> bytes:
    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    profile[_DATE] = np.array([2026, 1, 1, 0, 0, 0], ">u2").tobytes()  # LittleCMS stamps the present time
    return bytes(profile)


def colour_space(profile: bytes) -> str:
    """ "RGB", "GRAY", "CMYK" and so on, or "" for something that is no profile."""
    return profile[16:20].decode("latin-1").strip() if profile[36:40] == b"acsp" else ""


@functools.lru_cache(maxsize=8)
def is_srgb(profile: bytes) -> bool:
    """Whether the profile shows colours as sRGB does, whatever it calls itself.

    A `.wdz` drops such a profile for good, so no colour may be off and a damaged profile does not pass. `look_alike`
    only decides whether to convert, and forgives both.
    """
    if colour_space(profile) != "RGB":
        return False
    probe = np.array([list(itertools.product(_PROBE_LEVELS, repeat=3))], np.uint8)
    shown = to_srgb(probe, profile)
    return shown is not None and int(np.abs(shown.astype(int) - probe).max()) <= 1


def to_srgb(pixels: np.ndarray, profile: bytes) -> np.ndarray | None:
    """Convert 8-bit grey, RGB or CMYK pixels. None if the profile is damaged or is for other planes."""
    height, width, planes = pixels.shape
    mode = {1: "L", 3: "RGB", 4: "CMYK"}[planes]
    transform = _transform(profile, mode)
    if transform is None:
        return None
    source = PIL.Image.frombuffer(mode, (width, height), np.ascontiguousarray(pixels), "raw", mode, 0, 1)
    return np.asarray(transform.apply(source))


@functools.lru_cache(maxsize=8)
def _transform(profile: bytes, mode: str) -> ImageCms.ImageCmsTransform | None:
    try:
        return ImageCms.buildTransform(
            ImageCms.ImageCmsProfile(io.BytesIO(profile)),
            ImageCms.createProfile("sRGB"),
            mode,
            "RGB",
            flags=ImageCms.Flags.NOCACHE,  # the cache is not safe to share among threads
        )
    except (OSError, ImageCms.PyCMSError):
        return None


@functools.lru_cache(maxsize=8)
def is_linear(profile: bytes) -> bool:
    """Whether its samples are in proportion to light."""
    curves = {icc.tag(profile, name) for name in _CURVE_TAGS} - {None}
    return bool(curves) and curves <= set(icc.LINEAR_CURVES) and not icc.tag(profile, b"A2B0")


@functools.lru_cache(maxsize=8)
def with_srgb_curve(profile: bytes) -> bytes:
    return icc.with_tags(profile, _CURVE_TAGS, icc.SRGB_CURVE)


def fitted(profile: bytes | None, planes: int) -> bytes | None:
    """The profile or, if it is for RGB and these planes are grey or the other way about, one with the same greys.

    None if there is no such profile.
    """
    wanted = "RGB" if planes > 2 else "GRAY"
    if not profile or colour_space(profile) == wanted:
        return profile or None
    curve = icc.tag(profile, {"RGB": b"gTRC", "GRAY": b"kTRC"}.get(colour_space(profile), b"none"))
    return icc.assemble(curve, icc.PRIMARIES[1] if planes > 2 else None) if curve else None


@functools.lru_cache(maxsize=16)
def look_alike(one: bytes | None, other: bytes | None, planes: int) -> bool:
    """Whether the same samples mean the same colours under both. None stands for sRGB."""
    if one == other:
        return True
    levels = 257 * np.array(_PROBE_LEVELS, np.uint16)
    probe = np.array([list(itertools.product(levels, repeat=3 if planes > 2 else 1))])
    try:
        shown = converted(probe, one, other, probe.dtype), converted(probe, other, one, probe.dtype)
    except ValueError:
        return True  # a damaged profile is shown as none
    # Near black, two spellings of one curve can part by a few levels.
    return max(float(np.abs(each.astype(int) - probe).mean()) for each in shown) < 128


def converted(pixels: np.ndarray, source: bytes | None, target: bytes | None, sample_type: np.dtype) -> np.ndarray:
    """The same colours under another profile and in another type. None stands for sRGB. Alpha is only scaled.

    Raises `ValueError` if a profile cannot be used.
    """
    import imagecodecs

    colours = 3 if pixels.shape[2] > 2 else 1
    space = "rgb" if colours == 3 else "gray"
    ends = [fitted(profile, colours) or fitted(srgb_profile(), colours) for profile in (source, target)]
    result = np.empty(pixels.shape, sample_type)
    rows = max(1, _CONVERTED_AT_ONCE // pixels[0].size)
    for top in range(0, len(pixels), rows):
        shares = pixels[top : top + rows].astype(np.float32) / np.float32(white(pixels.dtype))
        colour = np.ascontiguousarray(shares[..., :3] if colours == 3 else shares[..., 0])
        try:
            colour = imagecodecs.cms_transform(
                colour, *ends, colorspace=space, outcolorspace=space, planar=False, intent=_RELATIVE_COLORIMETRIC
            )
        except imagecodecs.CmsError as error:
            raise ValueError("its colour profile is damaged") from error
        shares[..., :colours] = colour.reshape(*shares.shape[:2], colours)
        result[top : top + rows] = to_samples(shares * np.float32(white(sample_type)), sample_type)
    return result


def linear_light(image: Image) -> np.ndarray:
    """Floats in proportion to light, on sRGB's primaries, with 1 for white and for opaque."""
    if image.profile:
        with contextlib.suppress(ValueError):
            return converted(
                image.pixels, image.profile, profile_for_codes(1, _LINEAR, image.planes), np.dtype("float32")
            )
    light = image.pixels / np.float32(white(image.pixels.dtype))
    colour = light[..., : 3 if image.planes > 2 else 1]
    with np.errstate(over="ignore"):
        size = np.abs(colour)
        size = np.where(size <= 0.04045, size / 12.92, ((size + 0.055) / 1.055) ** 2.4).clip(0, np.finfo("float32").max)
    np.copysign(size, colour, out=colour)
    return light


def white(sample_type: np.dtype) -> int:
    return int(np.iinfo(sample_type).max) if sample_type.kind == "u" else 1


# ITU-T H.273
_UNSPECIFIED, _LINEAR = 2, 8
_NEAR_SRGB_PRIMARIES = (1, _UNSPECIFIED, 5, 6)
_NEAR_SRGB_CURVES = (1, _UNSPECIFIED, 6, 13, 14, 15)
_GAMMAS = {4: 2.2, 5: 2.8, _LINEAR: 1.0, 17: 2.6}


def curve_for_code(transfer: int) -> bytes | None:
    if transfer in _NEAR_SRGB_CURVES:
        return icc.SRGB_CURVE
    return icc.gamma_curve(_GAMMAS[transfer]) if transfer in _GAMMAS else None


def profile_for_codes(primaries: int, transfer: int, planes: int = 3) -> bytes | None:
    """A profile for a colour space named by H.273 numbers: empty for sRGB, None for one we cannot describe."""
    if planes < 3 or primaries in _NEAR_SRGB_PRIMARIES:
        primaries = 1
    if (curve := curve_for_code(transfer)) is None or primaries not in icc.PRIMARIES:
        return None
    if (primaries, curve) == (1, icc.SRGB_CURVE):
        return b""
    return icc.assemble(curve, icc.PRIMARIES[primaries] if planes > 2 else None)
