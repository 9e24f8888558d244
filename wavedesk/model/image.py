"""A picture in memory."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavedesk.model.errors import UsageError
from wavedesk.model.tags import Tags

SAMPLE_TYPES = ("uint8", "uint16", "float32")
PLANE_NAMES = {1: ("grey",), 2: ("grey", "A"), 3: ("R", "G", "B"), 4: ("R", "G", "B", "A")}
COLOUR_NAMES = {1: "grey", 2: "grey+alpha", 3: "RGB", 4: "RGBA"}
DEPTH_NAMES = {"uint8": "8-bit", "uint16": "16-bit", "float32": "float"}
MOST_PIXELS = 256_000_000
NO_DATA = "The picture holds no data: every sample is NaN, infinite or marked as missing."


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Image:
    """Height × width × planes samples (grey, grey+alpha, RGB or RGBA), upright, with straight alpha.

    `pixels` is a read-only `uint8`, `uint16` or `float32` array. A 2-D array is one grey plane and a
    1-D array a signal of one row; other real number types become `float32`. `profile` is the ICC profile,
    and `notices` says what changed when the picture was read.

    A picture from `wavedesk.load` also remembers its file's own numbers, where `float32` rounds them. Errors and bounds
    are then about those.

    `missing` is None, or booleans of the pixels' shape that mark the samples with no data. NaN, infinities and what a
    masked array masks always count. `pixels` keeps whatever stands there; a solver is given a picture without holes.
    """

    pixels: np.ndarray
    profile: bytes | None
    notices: tuple[str, ...]
    missing: np.ndarray | None
    _tags: Tags
    _numbers: np.ndarray | None

    def __init__(
        self,
        pixels: ArrayLike,
        profile: bytes | None = None,
        notices: tuple[str, ...] = (),
        *,
        missing: ArrayLike | None = None,
    ) -> None:
        samples = _as_samples(pixels)
        marks = [missing, np.ma.getmaskarray(pixels) if np.ma.isMaskedArray(pixels) else None]
        _set(self, samples, bytes(profile) if profile else None, tuple(notices), _holes(samples, marks), Tags(), None)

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
            and np.array_equal(self.pixels, other.pixels, equal_nan=self.missing is not None)
            and np.array_equal(self.missing, other.missing)  # type: ignore[arg-type]
        )

    def __repr__(self) -> str:
        return f"<Image {describe(self)}>"

    def __reduce__(self) -> tuple[object, ...]:
        return _assembled, (self.pixels, self.profile, self.notices, self.missing, self._tags, self._numbers)


def adopt(
    pixels: np.ndarray,
    profile: bytes | None = None,
    notices: tuple[str, ...] = (),
    missing: np.ndarray | None = None,
    tags: Tags | None = None,
    numbers: np.ndarray | None = None,
) -> Image:
    """An Image over an array that nobody else will write to, which saves the copy."""
    pixels.flags.writeable = False
    image = Image(pixels, profile, notices, missing=missing)
    return _assembled(image.pixels, image.profile, image.notices, image.missing, tags or Tags(), numbers)


def tags_of(image: Image) -> Tags:
    return image._tags


def held_numbers(image: Image) -> np.ndarray | None:
    """The file's own numbers, if the pixels do not tell them. `imaging.exact` works with them."""
    return image._numbers


def with_notices(image: Image, notices: tuple[str, ...]) -> Image:
    return _assembled(image.pixels, image.profile, notices, image.missing, image._tags, image._numbers)


def with_tags(image: Image, **changes: Any) -> Image:
    tags = replace(image._tags, **changes)
    return _assembled(image.pixels, image.profile, image.notices, image.missing, tags, image._numbers)


def bytes_held(image: Image) -> int:
    return sum(each.nbytes for each in (image.pixels, image._numbers) if each is not None)


def describe(image: Image) -> str:
    """For instance "768×512 RGB, 8-bit"."""
    tags = image._tags
    unit = f", in {tags.unit}" if tags.unit else ""
    return f"{image.width}×{image.height} {COLOUR_NAMES[image.planes]}, {depth_name(image)}{unit}"


def depth_name(image: Image) -> str:
    """The type that its samples came in, such as "8-bit" or "int16"."""
    tags = image._tags
    return f"scaled {tags.source_type}" if tags.scale else tags.source_type or DEPTH_NAMES[image.pixels.dtype.name]


def raw_size(image: Image) -> int:
    """The bytes of its samples, uncompressed, in the type that they came in."""
    return image.pixels.size * np.dtype(image._tags.source_type or image.pixels.dtype).itemsize


def _assembled(*fields: Any) -> Image:
    """From the fields of an Image, which need no checks."""
    _set(image := object.__new__(Image), *fields)
    return image


def _set(image: Image, *fields: Any) -> None:
    for name, value in zip(Image.__dataclass_fields__, fields, strict=True):
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        object.__setattr__(image, name, value)


def _holes(samples: np.ndarray, marks: list[ArrayLike | None]) -> np.ndarray | None:
    is_finite = samples.dtype.kind == "u" or bool(np.isfinite(samples.min()) and np.isfinite(samples.max()))
    given = [np.asarray(mark, bool) for mark in marks if mark is not None]
    if is_finite and not given:
        return None
    holes = ~np.isfinite(samples)
    row_shape = samples.shape[1:2] if len(samples) == 1 else ()
    for mark in given:
        if mark.shape not in (samples.shape, samples.shape[:2], row_shape):
            raise UsageError(f"The missing samples have the shape {mark.shape}. Give them the pixels' shape.")
        holes |= mark.reshape(*samples.shape[:2], -1)
    if holes.all():
        raise UsageError(NO_DATA)
    return holes if holes.any() else None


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
    if array.dtype.kind == "f" and array.itemsize > 4 and (np.isinf(samples) & np.isfinite(array)).any():
        raise UsageError("The picture holds numbers beyond 3.4e38, the range of 32-bit floats. Scale them down first.")
    samples = samples.reshape(shape)
    samples.flags.writeable = False
    return samples


def is_about_no_data(error: Exception) -> bool:
    """Of a picture or a frame. It may have come from another process, which keeps only its words."""
    return " holds no data: " in str(error)
