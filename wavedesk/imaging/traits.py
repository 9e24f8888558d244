"""Each thing that a picture can have beside its samples: the words for its loss, and which formats hold it."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import Flag, auto

from wavedesk.imaging import exported, geo
from wavedesk.imaging.formats import leftovers
from wavedesk.imaging.stack import Series
from wavedesk.model.image import Image
from wavedesk.model.tags import METADATA_NAMES, Tags


class Holder(Flag):
    """The formats of exports, and `CODEC` for any standard codec's own file."""

    NONE = 0
    PNG = auto()
    TIFF = auto()
    NPY = auto()
    PNM = auto()
    FITS = auto()
    CODEC = auto()


@dataclass(frozen=True)
class Trait:
    """`fields` are those of `Tags` that it speaks for. A loss that changes no number and no look has no `words`."""

    fields: tuple[str, ...]
    is_in: Callable[[Series, Tags], object]
    holders: Holder
    words: str = ""


def _has_notes(series: Series, tags: Tags) -> bool:
    """GDAL works statistics and the layout out again, and the unit is a trait of its own."""
    items = re.findall("<Item [^<>]*>", str(tags.geo.get(geo.DESCRIPTION, "")))
    return any(not re.search('"(STATISTICS_|IMAGE_STRUCTURE"|UNITTYPE")', item) for item in items)


def _metadata(key: str, holders: Holder) -> Trait:
    return Trait(("metadata",), lambda _, tags: key in tags.metadata, holders, f"its {METADATA_NAMES[key]}")


def _step(axis: str) -> Trait:
    return Trait((), lambda series, _: axis in series.description.steps, Holder.TIFF, leftovers.STEPS[axis])


_ARRAYS = Holder.TIFF | Holder.NPY | Holder.FITS

PROFILE = Trait(
    (), lambda series, _: series.description.profile, Holder.PNG | Holder.TIFF | Holder.CODEC, "its colour profile"
)
HOLES = Trait((), lambda series, _: exported.has_holes(series), _ARRAYS, "its holes, so missing samples pass for data")
HOLES_OF_BANDS = Trait(
    (),
    lambda series, _: any((found != found[..., :1]).any() for _, found in exported.holes(series)),
    ~Holder.NONE,  # a format that has no holes at all says that instead
    "its separate holes for each band, so one mask also hides valid samples",
)
STRETCH = Trait(
    ("top", "is_widened"),
    lambda _, tags: tags.is_widened,
    _ARRAYS | Holder.PNG | Holder.PNM,
    "its packed numbers, which are stretched to fill 8 or 16 bits",
)
DEPTH = Trait(("top",), lambda _, tags: tags.top and not tags.is_widened, Holder.TIFF | Holder.PNG)
PALETTE = Trait(("palette",), lambda _, tags: tags.palette, Holder.PNG | Holder.TIFF, "its palette")
PIXEL_SIZE = Trait(
    ("pixel_size",), lambda _, tags: tags.pixel_size, Holder.PNG | Holder.TIFF | Holder.CODEC, "its pixel size"
)
REVERSAL = Trait(
    ("window",),
    lambda _, tags: tags.window and tags.window[0] > tags.window[1],
    Holder.TIFF,
    "its reversed grey scale, so it will look like a negative",
)
STEPS = tuple(map(_step, leftovers.STEPS))
TRAITS = (
    PROFILE,
    HOLES,
    HOLES_OF_BANDS,
    STRETCH,
    DEPTH,
    PALETTE,
    PIXEL_SIZE,
    REVERSAL,
    Trait(("geo",), lambda _, tags: tags.geo.keys() - {geo.DESCRIPTION}, Holder.TIFF, "its position on the ground"),
    Trait(("geo",), _has_notes, Holder.TIFF, "its GDAL metadata"),
    _metadata("exif", Holder.PNG),
    _metadata("xmp", Holder.PNG | Holder.TIFF),
    _metadata("fits", Holder.FITS),
    _metadata("fits-primary", Holder.FITS),
    Trait(
        ("is_premultiplied",),
        lambda _, tags: tags.is_premultiplied,
        Holder.TIFF,
        "its mark for premultiplied alpha, so translucent parts will look too dark",
    ),
    Trait(
        ("are_bands",),
        lambda series, tags: tags.are_bands and series.description.bands != 3,
        _ARRAYS,
        "its mark for bands, so the last one passes for alpha",
    ),
    Trait(("are_bands",), lambda _, tags: tags.are_bands, _ARRAYS),
    # PNG and PNM refuse such samples, and `standard_files` asks a codec's file whether it had to change them.
    Trait(("source_type", "scale"), lambda _, tags: tags.source_type, _ARRAYS),
    Trait(("band_axis",), lambda _, tags: tags.band_axis, Holder.TIFF | Holder.NPY),
    Trait((), lambda series, _: series.description.axes, Holder.TIFF, "its names for the axes"),
    *STEPS,
    Trait(("nodata",), lambda _, tags: tags.nodata, Holder.TIFF),
    Trait(("unit",), lambda _, tags: tags.unit, Holder.TIFF | Holder.FITS),
    Trait(("window",), lambda _, tags: tags.window, Holder.NONE),
    # Programs for measuring do not look for a size in a PNG, which also rounds it.
    Trait(("pixel_size",), lambda _, tags: tags.pixel_size and tags.pixel_size[2] in ("mm", "µm", "nm"), Holder.TIFF),
    # These were named when the picture was read.
    Trait(("losses",), lambda _, tags: tags.losses, Holder.NONE),
)


def lost(subject: Image | Series, holder: Holder, unfit: Collection[Trait] = ()) -> list[Trait]:
    """`unfit` are traits that the format can hold, but not as this subject has them."""
    series = Series.of(subject) if isinstance(subject, Image) else subject
    tags = series.description.tags
    return [each for each in TRAITS if (holder not in each.holders or each in unfit) and each.is_in(series, tags)]


def losses(subject: Image | Series, holder: Holder, unfit: Collection[Trait] = ()) -> list[str]:
    return [each.words for each in lost(subject, holder, unfit) if each.words]
