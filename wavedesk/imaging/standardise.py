"""From a frame as its file holds it to an `Image`, with a notice of every change."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wavedesk.imaging import depth, display, exact, geo, profiles
from wavedesk.imaging.formats import exif, leftovers
from wavedesk.imaging.formats.stored import Stored
from wavedesk.imaging.stack import Description, Series, shown_holes
from wavedesk.model.errors import FileError, UsageError
from wavedesk.model.image import PLANE_NAMES, SAMPLE_TYPES, Image, with_notices, with_tags
from wavedesk.model.tags import METADATA_NAMES, METRES, SOURCE_TYPES, PixelSize, Tags

_BLOCK_ROWS = 256
_HDR_CURVES = (16, 18)  # PQ and HLG, in ITU-T H.273


def standardised(stored: Stored, frame: int, bands: Sequence[int] | None, keep_metadata: bool) -> Image:
    notices = stored.notices
    if stored.frames > 1:
        word = stored.frame_word
        which = f"the first of {stored.frames} {word}s" if frame == 0 else f"{word} {frame + 1} of {stored.frames}"
        notices.append(f"This is {which}.")
        stored.lose_other_frames()
    _choose_bands(stored, bands)
    numbers, missing, tags, profile = _settled(stored, keep_metadata, stored.planes if bands is None else None)
    image = exact.picture(numbers, tags, profile, missing)
    if stored.is_negative:
        image = with_tags(image, window=display.natural_range(image)[::-1])
        notices.append("Its lowest values are shown as white, as it asks.")
    if image.missing is not None:
        count = int(np.count_nonzero(image.missing.max(axis=2)))
        lack = "lacks" if count == 1 else "lack"
        notices.append(f"{count:,} of its pixels {lack} data. Holes are left out of every figure.")
    return with_notices(image, tuple(notices))


def all_bands(stored: Stored, keep_metadata: bool) -> Series:
    """As `standardised`, but a series of one frame, which may have any number of bands."""
    _check_array(stored)
    count = np.atleast_3d(stored.pixels).shape[2] if stored.pixels.ndim > 1 else 1
    usual = tuple(_usual_bands(stored, count))
    if not stored.cmyk and len(usual) < count:
        stored.are_bands |= stored.usual_bands is None
        stored.stay_premultiplied, stored.premultiplied = stored.stay_premultiplied or stored.premultiplied, False
    stored.usual_bands = usual if stored.cmyk else range(1, count + 1)
    _choose_bands(stored, None)
    stored.usual_bands = usual
    numbers, missing, tags, profile = _settled(stored, keep_metadata, stored.planes)
    usual = usual if numbers.shape[2] == count else tuple(range(1, numbers.shape[2] + 1))
    if missing is not None:
        shown = shown_holes(numbers, tags)
        missing = np.broadcast_to(missing, numbers.shape)
        missing = missing[None] if (missing if shown is None else missing & ~shown).any() else None
    one = Series(Description((), numbers.shape, numbers.dtype, tags, profile, usual), numbers[None], missing)
    if not stored.is_negative:
        return one
    tags = replace(tags, window=display.natural_range(one.picture())[::-1])
    return replace(one, description=replace(one.description, tags=tags))


def _settled(
    stored: Stored, keep_metadata: bool, planes_before: int | None
) -> tuple[np.ndarray, np.ndarray | None, Tags, bytes | None]:
    """The chosen bands' numbers, upright; their holes; their tags; and their profile."""
    notices, losses = stored.notices, stored.losses
    if leftovers.GAIN_MAP in losses:
        notices.append("Its HDR gain map is not used: this is the picture for ordinary screens.")
    _note_unit(stored)
    tags = _settle_numbers(stored)
    numbers, missing = stored.pixels, stored.missing
    if planes_before in PLANE_NAMES:
        numbers = with_planes(numbers, planes_before)
    if stored.premultiplied and numbers.shape[2] in ((5,) if stored.cmyk else (2, 4)):
        numbers, tags = _straight_alpha(exact.pixels_of(numbers, tags, missing)), Tags(nodata=tags.nodata)
        notices.append("Premultiplied alpha was converted to straight alpha.")
        losses["its premultiplied numbers"] = 0
    if stored.cmyk:
        numbers, tags = _from_cmyk(exact.pixels_of(numbers, tags, missing), stored), Tags()
        missing = missing if missing is None else missing.max(axis=2, keepdims=True)
        losses["its CMYK inks"] = None
    if 2 <= stored.orientation <= 8:
        numbers = _upright(numbers, stored.orientation)
        missing = None if missing is None else _upright(missing, stored.orientation)
        notices.append("The picture was turned upright, as its orientation tag asks.")
    planes = len(stored.usual_bands or ()) if numbers.shape[2] > 4 else numbers.shape[2]
    profile = _profile(stored, planes)
    window = stored.window if stored.window and math.isfinite(sum(stored.window)) and np.ptp(stored.window) else None
    tags = replace(
        tags,
        geo=stored.geo,
        unit=stored.unit[:40],
        window=window and (float(window[0]), float(window[1])),
        metadata=_metadata(stored, keep_metadata),
        palette=_palette(stored, numbers),
        pixel_size=_pixel_size(stored),
        is_premultiplied=stored.stay_premultiplied and planes in (2, 4),
        are_bands=stored.are_bands and numbers.shape[2] > 1,
        band_axis=stored.band_axis if numbers.shape[2] > 1 or stored.band_axis == "last" else "",
        losses=dict(losses),
    )
    if tags.palette:
        notices.append("Errors count the numbers behind its palette, so only a largest error of 0 keeps classes.")
    return numbers, missing, tags, profile


def _check_array(stored: Stored) -> None:
    if stored.pixels.ndim > 3 or not stored.pixels.size or stored.pixels.dtype.kind not in "buif":
        raise FileError(
            f"its {stored.pixels.dtype} array of shape {stored.pixels.shape} is no picture. "
            "Save real numbers, as height × width or height × width × bands."
        )


def _usual_bands(stored: Stored, count: int) -> list[int]:
    return list(stored.usual_bands or range(1, (count if count <= 4 + stored.cmyk else 3) + 1))


def _choose_bands(stored: Stored, bands: Sequence[int] | None) -> None:
    _check_array(stored)
    pixels = np.atleast_3d(stored.pixels.reshape(1, -1) if stored.pixels.ndim < 2 else stored.pixels)
    count = pixels.shape[2]
    usual = _usual_bands(stored, count)
    chosen = usual if bands is None else _checked_bands(stored, bands, count)
    if bands is not None and (chosen != usual or stored.cmyk):
        if chosen[:3] != usual[:3] or stored.cmyk:
            if stored.profile:
                stored.lose(leftovers.PROFILE, len(stored.profile))
            stored.profile = stored.colour_codes = None
        if stored.palette is not None:
            stored.lose("its palette")
        stored.palette = None
        stored.are_bands |= bool(stored.geo) and len(chosen) in (2, 4) and chosen[-1] not in usual
        stored.cmyk = stored.premultiplied = stored.stay_premultiplied = False
    index: slice | list[int] = slice(None)
    if chosen != list(range(1, count + 1)):
        index = [band - 1 for band in chosen]
        listed = f"These are bands {', '.join(map(str, chosen))}" if len(chosen) > 1 else f"This is band {chosen[0]}"
        alpha = ", with the last as alpha" if len(chosen) in (2, 4) and not (stored.cmyk or stored.are_bands) else ""
        stored.notices.append(f"{listed} of {count}{alpha}.")
    if left_out := count - len(set(chosen)):
        stored.losses[f"{left_out:,} of its {count:,} bands"] = None
    if stored.missing is not None:
        marks = np.asarray(stored.missing, bool).reshape(*pixels.shape[:2], -1)
        stored.missing = np.broadcast_to(marks, pixels.shape)[..., index]
    stored.pixels, stored.geo = pixels[..., index], geo.for_bands(stored.geo, chosen)


def _checked_bands(stored: Stored, bands: Sequence[int], count: int) -> list[int]:
    chosen = list(bands) if isinstance(bands, Sequence) else []
    if 1 <= len(chosen) <= 4 and all(isinstance(band, int | np.integer) and 1 <= band <= count for band in chosen):
        return chosen
    if count > 1:
        message = f"it has {count} bands. Choose one to four, counted from 1."
    else:
        message = "it has 1 band. There are no others to choose."
    if stored.frames > 1:
        message += f" For another of its {stored.frames} {stored.frame_word}s, give --frame."
    raise UsageError(message)


def _note_unit(stored: Stored) -> None:
    """A GeoTIFF's unit is that of its stored values only if they have no scale."""
    if scales := {scale for scale in geo.band_notes(stored.geo, "scale") if not re.fullmatch(r"1(\.0*)?", scale)}:
        factors = ", ".join(sorted(scales))[:60]
        stored.notices.append(f"Bounds and errors count its stored values, before its scale of {factors}.")
    elif len(units := geo.band_notes(stored.geo, "unittype")) == 1:
        stored.unit = units.pop()


def _settle_numbers(stored: Stored) -> Tags:
    """Mark the holes, and stretch packed shades. Returns how the numbers stand for the samples."""
    numbers = stored.pixels.astype(stored.pixels.dtype.newbyteorder("="), copy=False)
    if numbers.dtype.kind == "b":
        numbers, stored.top = numbers.astype(np.uint8), 1
    elif numbers.dtype.name not in SOURCE_TYPES:
        numbers = numbers.astype(np.float64)
        stored.losses["the precision of its samples beyond 64 bits"] = None
    holes, nodata = stored.missing, exact.nodata_in(stored.nodata, numbers.dtype)
    if nodata is not None:
        if holes is not None:  # a hole under a mask reads as the file's other holes do
            numbers = np.where(holes, nodata, numbers)
        holes = numbers == nodata if holes is None else holes | (numbers == nodata)
    elif holes is not None and numbers.dtype.kind == "f" and (masked := holes & np.isfinite(numbers)).any():
        # GDAL takes NaN for a hole only if it is the nodata value.
        numbers, nodata, stored.nodata = np.where(masked, np.nan, numbers), numbers.dtype.type("nan"), "nan"
    scale = _scale(stored)
    source_type = numbers.dtype.name if scale or numbers.dtype.name not in SAMPLE_TYPES else ""
    tags = Tags(source_type, stored.nodata if nodata is not None else "", scale=scale)
    top = stored.top or (stored.bits and 2**stored.bits - 1)
    if source_type:
        _check_range(numbers, tags, holes)
    elif numbers.dtype.kind == "u" and top and top < np.iinfo(numbers.dtype).max:
        is_shade = not (stored.keeps_numbers or nodata is not None or stored.palette is not None)
        if is_shade and stored.top and top > 1:
            stored.notices.append(f"Samples up to {top} were scaled to reach {np.iinfo(numbers.dtype).max}.")
        elif is_shade and top > 255:
            stored.notices.append(f"Its {top.bit_length()}-bit samples were scaled to 16 bits.")
        if is_shade or numbers.max() <= top:
            tags = replace(tags, top=top, is_widened=is_shade)
        numbers = depth.stretched(numbers, top) if is_shade else numbers
    stored.pixels, stored.missing = numbers, holes
    return tags


def _scale(stored: Stored) -> tuple[float, float] | None:
    slope, intercept = map(float, stored.scale or (1, 0))
    if not (slope and math.isfinite(slope) and math.isfinite(intercept)):
        raise FileError(f"its samples have a slope of {slope:g} and an offset of {intercept:g}. Export it again.")
    return None if (slope, intercept) == (1, 0) else (slope, intercept)


def _check_range(numbers: np.ndarray, tags: Tags, holes: np.ndarray | None) -> None:
    if tags.scale or numbers.dtype == np.float64:
        has_data = np.isfinite(numbers) if holes is None else np.isfinite(numbers) & ~holes
        if np.abs(exact.physical(numbers, tags)).max(where=has_data, initial=0) > float(np.finfo(np.float32).max):
            raise FileError("it holds numbers beyond 3.4e38, the range of 32-bit floats. Scale them down first.")


def _palette(stored: Stored, numbers: np.ndarray) -> bytes:
    if stored.palette is None:
        return b""
    colours = np.asarray(stored.palette)
    if numbers.shape[2] > 1 or numbers.dtype not in (np.uint8, np.uint16) or stored.scale or colours.shape[1:] != (3,):
        stored.losses["its palette"] = colours.nbytes
        return b""
    return (colours[: 1 << 8 * numbers.itemsize].astype("<u2") * (257 if colours.itemsize == 1 else 1)).tobytes()


def _pixel_size(stored: Stored) -> PixelSize | None:
    size = stored.pixel_size
    if not (size and size[2]) and (block := stored.metadata.get("exif")):
        size = exif.pixel_size(bytes(block)) or size
    width, height, unit = size or (1, 1, "")
    if not (0 < width < math.inf and 0 < height < math.inf) or (not unit and width == height):
        return None
    if unit and unit not in METRES:
        stored.losses["the size of its pixels"] = 0
        return None
    return (float(height), float(width), unit) if 5 <= stored.orientation <= 8 else (float(width), float(height), unit)


def with_planes(pixels: np.ndarray, planes: int) -> np.ndarray:
    """Grey repeated as colour, green taken as grey, and alpha added as opaque or dropped."""
    have = pixels.shape[2]
    colour = pixels[..., ([0, 1, 2] if have > 2 else [0, 0, 0]) if planes > 2 else [int(have > 2)]]
    if planes in (1, 3):
        return colour
    opaque = profiles.white(pixels.dtype)
    return np.dstack([colour, pixels[..., -1] if have in (2, 4) else np.full(pixels.shape[:2], opaque, pixels.dtype)])


def _straight_alpha(pixels: np.ndarray) -> np.ndarray:
    straight = pixels.copy()
    whole = pixels.dtype.kind == "u"
    opaque = profiles.white(pixels.dtype)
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
        stored.lose(leftovers.DEEP_SAMPLES, None)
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
    if stored.colour_codes and not stored.profile:
        stored.profile = profiles.profile_for_codes(*stored.colour_codes, planes)
        if stored.profile is None:
            stored.notices.append("Its HDR or rare colour space is shown as if it were sRGB.")
            stored.lose(leftovers.COLOUR_SPACE)
    elif stored.colour_codes and stored.colour_codes[1] in _HDR_CURVES:  # a profile only comes near to these
        stored.lose(leftovers.COLOUR_SPACE)
    profile = profiles.fitted(stored.profile, planes)
    if stored.profile and not profile:
        stored.notices.append("Its colour profile is damaged or does not fit its planes, and was not kept.")
        stored.lose(leftovers.PROFILE, len(stored.profile))
    elif profile and profile != stored.profile and stored.planes is None:
        stored.notices.append("Its colour profile was for other planes, and was replaced by one with the same tones.")
    return profile


def _metadata(stored: Stored, keep: bool) -> dict[str, bytes]:
    found = {key: bytes(stored.metadata[key]) for key in METADATA_NAMES if stored.metadata.get(key)}
    kept = found if keep else {}
    for key, data in found.items():
        if not keep and (key != "exif" or exif.says_something(data)):
            stored.lose(f"its {METADATA_NAMES[key]}", len(data))
    # The picture is upright now, and must not be turned again.
    if "exif" in kept:
        kept["exif"] = exif.upright(kept["exif"].removeprefix(b"Exif\0\0"))
    if "xmp" in kept:
        kept["xmp"] = re.sub(rb"""(tiff:Orientation(=["']|>))[2-8]""", rb"\g<1>1", kept["xmp"])
    return kept
