"""What a file says about its samples, beside their values and colours."""

from collections.abc import Mapping
from dataclasses import dataclass, field

SOURCE_TYPES = ("", "int8", "int16", "int32", "uint32", "int64", "uint64", "float64")
METADATA_NAMES = {"exif": "EXIF", "xmp": "XMP", "fits": "FITS header"}

GeoValue = tuple[float, ...] | str


@dataclass(frozen=True)
class Tags:
    """All of it travels in a `.wdz`.

    `source_type` is the file's own type where floats stand in for it and exports go back to it. `nodata` is the value
    that marks a hole, as the file spells it. `geo` maps GeoTIFF's tag numbers to their values. `window` is the values
    to show as black and as white. `metadata` has some of the keys of `METADATA_NAMES`.
    """

    source_type: str = ""
    nodata: str = ""
    geo: Mapping[int, GeoValue] = field(default_factory=dict)
    unit: str = ""
    window: tuple[float, float] | None = None
    metadata: Mapping[str, bytes] = field(default_factory=dict)

    @property
    def is_whole(self) -> bool:
        """Whether the floats stand in for whole numbers."""
        return "int" in self.source_type
