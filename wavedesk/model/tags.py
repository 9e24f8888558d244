"""What a file says about its samples, beside their values and colours."""

from collections.abc import Mapping
from dataclasses import dataclass, field

# Files store a type as its place here.
SOURCE_TYPES: tuple[str, ...] = ("", "int8", "int16", "int32", "uint32", "int64", "uint64", "float64")
SOURCE_TYPES += ("float16", "uint8", "uint16", "float32")
METADATA_NAMES = {"exif": "EXIF", "xmp": "XMP", "fits": "FITS header", "fits-primary": "primary FITS header"}
BAND_AXES = ("", "first", "last")
METRES = {"m": 1.0, "inch": 0.0254, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "nm": 1e-9}

GeoValue = tuple[float, ...] | str
PixelSize = tuple[float, float, str]
"""A pixel's width and height in one of the units of `METRES`. With the unit "", only their ratio is known."""
Losses = Mapping[str, int | None]
"""Words for each thing that was left behind, and the bytes of the source that it took. None is for unknown many."""


@dataclass(frozen=True)
class Tags:
    """All of it travels in a `.wdz`, but for `losses`.

    A file stores *numbers*. `source_type` is their type where floats stand in for them. With a `scale`, a sample is
    its first part × the number + its second. `nodata` is the number that marks a hole, as the file spells it.

    `top` is the largest number that a packed depth allows, such as 15 for 4 bits. If `is_widened`, the numbers are
    shades, and the samples hold them stretched to their type's whole range. `palette` is a colour for each number, as
    three little-endian 16-bit values. `are_bands` says that the planes are measurements, and no colours or alpha.
    `band_axis` is one of `BAND_AXES`: where the file's own array has them, unless that is last, and nowhere for one.

    `geo` maps GeoTIFF's tag numbers to their values. `window` is the values to show as black and as white. `metadata`
    has some of the keys of `METADATA_NAMES`.
    """

    source_type: str = ""
    nodata: str = ""
    geo: Mapping[int, GeoValue] = field(default_factory=dict)
    unit: str = ""
    window: tuple[float, float] | None = None
    metadata: Mapping[str, bytes] = field(default_factory=dict)
    scale: tuple[float, float] | None = None
    top: int = 0
    is_widened: bool = False
    palette: bytes = b""
    pixel_size: PixelSize | None = None
    is_premultiplied: bool = False
    are_bands: bool = False
    band_axis: str = ""
    losses: Losses = field(default_factory=dict, compare=False)

    @property
    def is_whole(self) -> bool:
        """Whether the floats stand in for whole numbers."""
        return "int" in self.source_type and not self.scale
