"""A picture in memory."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wavedesk.model.errors import UsageError

SAMPLE_TYPES = ("uint8", "uint16", "float32")
PLANE_NAMES = {1: ("grey",), 2: ("grey", "A"), 3: ("R", "G", "B"), 4: ("R", "G", "B", "A")}
COLOUR_NAMES = {1: "grey", 2: "grey+alpha", 3: "RGB", 4: "RGBA"}
DEPTH_NAMES = {"uint8": "8-bit", "uint16": "16-bit", "float32": "float"}
MOST_PIXELS = 256_000_000


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Image:
    """Height × width × planes samples (grey, grey+alpha, RGB or RGBA), upright, with straight alpha.

    `pixels` is a read-only `uint8`, `uint16` or `float32` array. A 2-D array is one grey plane and a
    1-D array a signal of one row; other real number types become `float32`. `profile` is the ICC profile,
    and `notices` says what changed when the picture was read.
    """

    pixels: np.ndarray
    profile: bytes | None
    notices: tuple[str, ...]

    def __init__(self, pixels: ArrayLike, profile: bytes | None = None, notices: tuple[str, ...] = ()) -> None:
        object.__setattr__(self, "pixels", _as_samples(pixels))
        object.__setattr__(self, "profile", bytes(profile) if profile else None)
        object.__setattr__(self, "notices", tuple(notices))

    @property
    def height(self) -> int:
        return self.pixels.shape[0]

    @property
    def width(self) -> int:
        return self.pixels.shape[1]

    @property
    def planes(self) -> int:
        return self.pixels.shape[2]

    @property
    def plane_names(self) -> tuple[str, ...]:
        return PLANE_NAMES[self.planes]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Image)
            and self.profile == other.profile
            and self.pixels.dtype == other.pixels.dtype
            and np.array_equal(self.pixels, other.pixels)
        )

    def __repr__(self) -> str:
        return f"<Image {describe(self)}>"

    def __reduce__(self) -> tuple[object, ...]:
        return adopt, (self.pixels, self.profile, self.notices)


def adopt(pixels: np.ndarray, profile: bytes | None = None, notices: tuple[str, ...] = ()) -> Image:
    """An Image over an array that nobody else will write to, which saves the copy."""
    pixels.flags.writeable = False
    return Image(pixels, profile, notices)


def describe(image: Image) -> str:
    """For instance "768×512 RGB, 8-bit"."""
    return f"{image.width}×{image.height} {COLOUR_NAMES[image.planes]}, {DEPTH_NAMES[image.pixels.dtype.name]}"


def _as_samples(source: ArrayLike) -> np.ndarray:
    try:
        array = np.asarray(source)
    except ValueError:
        raise UsageError("A picture needs rows of equal length.") from None
    if array.dtype.kind not in "buif":
        raise UsageError(f"A picture holds real numbers, not {array.dtype}. Use uint8, uint16 or float32.")
    shape = {1: (1, *array.shape, 1), 2: (*array.shape, 1)}.get(array.ndim, array.shape)
    if len(shape) != 3 or shape[2] not in PLANE_NAMES or array.size == 0:
        raise UsageError(
            f"An array of shape {array.shape} is no picture. Use height × width, or height × width × 1 to 4 planes."
        )
    if array.dtype.kind == "b":
        array = array * np.uint8(255)
    sample_type = array.dtype.name if array.dtype.name in SAMPLE_TYPES else "float32"
    with np.errstate(over="ignore"):
        # A caller's later writes must not reach a frozen picture, so a writable array is copied.
        samples = np.array(array, sample_type, order="C", copy=True if array.flags.writeable else None)
    if sample_type == "float32" and not (np.isfinite(samples.min()) and np.isfinite(samples.max())):
        raise UsageError("The picture holds NaN or infinite samples. Replace them with finite numbers first.")
    samples = samples.reshape(shape)
    samples.flags.writeable = False
    return samples
