"""ICC profiles."""

import functools
import io
import itertools

import numpy as np
import PIL.Image
from PIL import ImageCms

_DATE = slice(24, 36)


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
    """Whether the profile shows colours as sRGB does, whatever it calls itself."""
    if colour_space(profile) != "RGB":
        return False
    probe = np.array([list(itertools.product((0, 12, 40, 100, 170, 230, 255), repeat=3))], np.uint8)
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


# ITU-T H.273: the x, y of red, green and blue, all with the D65 white.
_PRIMARIES = {
    1: ((0.640, 0.330), (0.300, 0.600), (0.150, 0.060)),
    9: ((0.708, 0.292), (0.170, 0.797), (0.131, 0.046)),
    12: ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)),
}
_UNSPECIFIED = 2
_NEAR_SRGB_PRIMARIES = (1, _UNSPECIFIED, 5, 6)
_NEAR_SRGB_CURVES = (1, _UNSPECIFIED, 6, 13, 14, 15)


def profile_for_codes(primaries: int, transfer: int) -> bytes | None:
    """A profile for a colour space named by H.273 numbers: empty for sRGB, None for one we cannot describe."""
    if transfer not in _NEAR_SRGB_CURVES or primaries not in (*_PRIMARIES, *_NEAR_SRGB_PRIMARIES):
        return None
    if primaries in _NEAR_SRGB_PRIMARIES:
        return b""
    # Start from sRGB, whose curve and white these share, and replace its three colorants.
    profile = bytearray(srgb_profile())
    places = [int.from_bytes(profile[profile.index(tag) + 4 :][:4]) + 8 for tag in (b"rXYZ", b"gXYZ", b"bXYZ")]
    srgb = np.array([np.frombuffer(profile, ">i4", 3, at) for at in places]).T
    colorants = srgb @ np.linalg.solve(_to_xyz(1), _to_xyz(primaries))
    for at, colorant in zip(places, colorants.T, strict=True):
        profile[at : at + 12] = colorant.round().astype(">i4").tobytes()
    name = {9: "2020", 12: "P3  "}[primaries]
    return bytes(profile.replace("sRGB".encode("utf-16-be"), name.encode("utf-16-be")))


def _to_xyz(primaries: int) -> np.ndarray:
    corners = np.array([(x, y, 1 - x - y) for x, y in _PRIMARIES[primaries]]).T
    return corners * np.linalg.solve(corners, np.array([0.3127, 0.3290, 0.3583]) / 0.3290)
