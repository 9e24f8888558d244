"""TIFF, through tifffile, which keeps every sample type."""

import bisect
import contextlib
import functools
import io
import itertools
import json
import math

import imagecodecs
import numpy as np
import PIL.Image
import tifffile
from PIL import TiffImagePlugin

from wavedesk.imaging import geo
from wavedesk.imaging.formats import CAMERA_RAW, leftovers, tiff_tags
from wavedesk.imaging.formats.pillow import read_with_pillow
from wavedesk.imaging.formats.stored import Stored, check_frame, check_size
from wavedesk.model.errors import FileError

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _CMYK, _YCBCR, _LAB = 0, 1, 2, 3, 5, 6, 8
_COLOUR_PLANES = {_WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _RGB: 3, _PALETTE: 1, _CMYK: 4, _YCBCR: 3, _LAB: 3}
_SENSOR_DATA = (32803, 34892)
_UNSPECIFIED, _PREMULTIPLIED = 0, 1
_REDUCED, _MASK = 1, 4
_JPEG, _LERC = 7, 34887
_RAMP_ENTRIES, _RAMP_STEP = 16, 24  # a lookup table has at least so many colours, each so near to the last
_MOST_SAMPLES = 1 << 31


def read_tiff(data: bytes, frame: int) -> Stored:
    return Pages(data).page(frame)


class Pages:
    def __init__(self, data: bytes) -> None:
        self._data, self._file = data, tifffile.TiffFile(io.BytesIO(data))
        if not self._file.pages:
            raise EOFError
        _refuse_raw(data, self._file)
        # Overviews and masks belong to the page before them.
        self._every = every = [page.aspage() for page in self._file.pages]
        self._numbers = numbers = [
            at for at, page in enumerate(every) if not page.subfiletype & (_REDUCED | _MASK)
        ] or [0]
        self._starts = [0, *itertools.accumulate(_depth(every[at], len(numbers) == 1) for at in numbers)]
        self._volume: tuple[tifffile.TiffPage, np.ndarray] | None = None

    def frame(self, frame: int) -> Stored:
        """With its place in the file's arrays, which takes time to find."""
        stored = self.page(frame)
        if self._arrays:
            stored.frames_shape, stored.axes = self._arrays[frame]
        return stored

    @functools.cached_property
    def _arrays(self) -> list[tuple[tuple[int, ...], str]]:
        """For each frame, the shape and the axes of the array that it lies in, if the file's description tells."""
        found: list[tuple[tuple[int, ...], str]] = []
        with contextlib.suppress(Exception):  # a description may say anything
            for series in self._file.series:
                rows = series.axes.index("Y")
                rows -= series.axes[:rows].endswith("S")
                shape, axes = series.shape[:rows], series.axes[:rows]
                first = self._numbers[bisect.bisect_right(self._starts, len(found)) - 1]
                offsets = [page.offset for page in series.pages]
                if offsets[0] != self._every[first].offset or offsets != sorted(offsets):
                    return []
                is_named = series.kind != "generic" and set(axes) <= set("TZC") and axes.isalpha()
                found += [(tuple(shape), axes if is_named else "")] * min(math.prod(shape), self._starts[-1] + 1)
        return found if len(found) == self._starts[-1] else []

    @functools.cached_property
    def _of_stack(self) -> Stored:
        return tiff_tags.said_of_stack(self._data, self._every[0])

    def _samples(self, page: tifffile.TiffPage, layer: int) -> np.ndarray:
        if page.imagedepth == 1:
            return _samples(self._data, page, layer)
        if not (self._volume and self._volume[0] is page):
            self._volume = page, page.asarray()
        return _banded(page, self._volume[1], layer)

    def page(self, frame: int) -> Stored:
        data, every, numbers, starts = self._data, self._every, self._numbers, self._starts
        check_frame(frame, starts[-1])
        place = bisect.bisect_right(starts, frame) - 1
        number, layer = numbers[place], frame - starts[place]
        page = every[number]
        _check(page, len(data))
        stored = Stored(
            np.empty(0),
            profile=page.iccprofile,
            orientation=int(page.tags.valueof("Orientation", 1)),
            frames=starts[-1],
            frame_word="page",
            band_axis=_band_axis(page),
            nodata=str(page.tags.valueof(geo.NODATA, "")).strip().replace(",", "."),
            geo=tiff_tags.position(page),
        )
        if stored.frames == 1 and page.shaped_description:  # it may be a stack of one
            stored.may_be_frames = bool(self._arrays and self._arrays[0][0])
        stored.keeps_numbers = bool(stored.geo or stored.nodata)  # heights, classes and the like
        tiff_tags.note_tags(data, page, stored, self._of_stack if number else None)
        if stored.geo and stored.orientation != 1:
            stored.orientation = 1
            stored.notices.append("Its orientation tag is not applied, as its position counts from the stored rows.")
            stored.lose("its orientation tag")
        is_subsampled = page.planarconfig > 1 and page.subsampling != (1, 1)
        if page.photometric == _LAB or (page.photometric == _YCBCR and (page.compression != _JPEG or is_subsampled)):
            # tifffile leaves these samples as they are; libtiff converts them, and turns them upright.
            converted = read_with_pillow(TiffImagePlugin.TiffImageFile(io.BytesIO(data)), number)
            stored.pixels, stored.profile, stored.orientation = converted.pixels, converted.profile, 1
            stored.notices += converted.notices
            stored.losses |= converted.losses | ({leftovers.YCBCR: 0} if page.photometric == _YCBCR else {})
            if stored.pixel_size and 5 <= int(page.tags.valueof("Orientation", 1)) <= 8:
                stored.pixel_size = stored.pixel_size[1], stored.pixel_size[0], stored.pixel_size[2]
            if stored.pixels.shape[2:] < (page.samplesperpixel,):
                stored.lose("its extra bands", None)
        else:
            _interpret(page, self._samples(page, layer), stored)
        attached = every[number + 1 : numbers[place + 1] if place + 1 < len(numbers) else None]
        attached += [*(every[:number] if place == 0 else ()), *_subpages(page, stored)]
        _mark_holes(data, page, _masks(page, attached, stored), stored)
        return stored


def _refuse_raw(data: bytes, file: tifffile.TiffFile) -> None:
    first, kinds = file.pages[0], [file.pages[0].photometric]
    with contextlib.suppress(Exception):  # makers put anything in these
        kinds += [page.photometric for page in first.pages or ()]
    if "DNGVersion" in first.tags or data[8:11] == b"CR\2" or any(kind in _SENSOR_DATA for kind in kinds):
        raise FileError(CAMERA_RAW)


def _depth(page: tifffile.TiffPage, is_alone: bool) -> int:
    """How many pictures a page holds. Some programs put a stack's others behind the first, with no directories."""
    if page.imagedepth > 1:
        return int(page.imagedepth)
    with contextlib.suppress(ValueError, TypeError, LookupError, ZeroDivisionError):  # a description may say anything
        if is_alone and page.is_stk:
            return max(int(page.tags["UIC2tag"].count), 1)
        if is_alone and page.is_imagej and page.is_contiguous:
            images = int((page.parent.imagej_metadata or {})["images"])
            return 1 if images == page.shaped[0] else max(images, 1)  # Bio-Formats counts separate planes
        if page.shaped_description and page.is_contiguous:
            said = json.loads(page.shaped_description)
            images, rest = divmod(int(math.prod(map(int, said["shape"]))), page.size)
            # Programs that copy one page of a stack copy its description too.
            is_there = is_alone and page.dataoffsets[0] + images * page.nbytes <= page.parent.filehandle.size
            return max(images, 1) if not rest and (said.get("truncated") or is_there) else 1
    return 1


def _band_axis(page: tifffile.TiffPage) -> str:
    """Only tifffile's description tells of a last axis of 1."""
    with contextlib.suppress(ValueError, TypeError, LookupError):  # a description may say anything
        if json.loads(page.shaped_description)["shape"][-3:] == [page.imagelength, page.imagewidth, 1] != [1, 1, 1]:
            return "last"
    return "first" if page.planarconfig == tifffile.PLANARCONFIG.SEPARATE else ""


def _subpages(page: tifffile.TiffPage, stored: Stored) -> list[tifffile.TiffPage]:
    with contextlib.suppress(Exception):  # makers put anything in these
        found = [each.aspage() for each in page.pages or ()]
        if len(found) >= sum(map(bool, page.subifds or ())):
            return found
    stored.lose(leftovers.OTHER_PICTURES, None)
    return []


def _masks(page: tifffile.TiffPage, attached: list[tifffile.TiffPage], stored: Stored) -> list[tifffile.TiffPage]:
    """Those that fit the page. The others are a loss, unless they are overviews."""
    masks = []
    for other in attached:
        width, height = other.imagewidth, other.imagelength
        # Each of an overview's sides is rounded.
        is_similar = abs(width * page.imagelength - height * page.imagewidth) <= page.imagewidth + page.imagelength
        is_smaller = width * height < page.imagewidth * page.imagelength
        if other.subfiletype == _MASK and other.shape == stored.pixels.shape[:2]:
            masks.append(other)
        elif not (other.subfiletype & _REDUCED and is_similar and is_smaller):
            stored.lose(
                "its mask" if other.subfiletype & _MASK else leftovers.OTHER_PICTURES, sum(other.databytecounts)
            )
    return masks


def _check(page: tifffile.TiffPage, length: int) -> None:
    check_size(page.imagewidth, page.imagelength * page.imagedepth)
    if page.photometric not in _COLOUR_PLANES:
        raise FileError("its planes are not grey, RGB, CMYK or Lab. Convert it to one of those first.")
    if page.size > _MOST_SAMPLES:
        raise FileError(
            f"its {page.samplesperpixel} bands are too large together. Save the ones you need on their own."
        )
    if not page.dataoffsets or any(
        at + size > length for at, size in zip(page.dataoffsets, page.databytecounts, strict=False)
    ):
        raise EOFError


def _samples(data: bytes, page: tifffile.TiffPage, layer: int) -> np.ndarray:
    if layer:
        if not page.is_final:
            raise FileError("only the first page of such a compressed stack is read. Save it uncompressed.")
        sample_type = page.dtype.newbyteorder(page.parent.byteorder)
        return _banded(page, np.frombuffer(data, sample_type, page.size, page.dataoffsets[0] + layer * page.nbytes), 0)
    return _banded(page, page.asarray(), 0)


def _banded(page: tifffile.TiffPage, samples: np.ndarray, layer: int) -> np.ndarray:
    return np.moveaxis(samples.reshape(page.shaped)[:, layer], 0, 2).reshape(page.imagelength, page.imagewidth, -1)


def _interpret(page: tifffile.TiffPage, pixels: np.ndarray, stored: Stored) -> None:
    if pixels.dtype == bool:
        pixels = pixels.astype(np.uint8)
    bands, colours = pixels.shape[2], _COLOUR_PLANES[page.photometric]
    extras = list(page.extrasamples)
    # With no tag at all, one more plane is alpha, as other readers have it.
    alphas = [bands - len(extras) + at for at, kind in enumerate(extras) if kind != _UNSPECIFIED][:1]
    alphas = [colours] if not extras and bands == colours + 1 else alphas
    stored.are_bands = page.photometric in (_WHITE_IS_ZERO, _BLACK_IS_ZERO) and bands > 1 and not alphas
    if stored.are_bands and (page.photometric == _BLACK_IS_ZERO or stored.keeps_numbers):
        colours = bands if bands <= 4 else 3
    elif page.photometric == _BLACK_IS_ZERO and bands >= 3 and alphas[0] >= 3:
        colours = 3  # array libraries often write RGB without saying so
    if isinstance(page.bitspersample, int) and pixels.dtype.kind == "u" and pixels.itemsize <= 2:
        stored.bits = page.bitspersample
    if page.photometric == _WHITE_IS_ZERO and (stored.keeps_numbers or not stored.bits or _is_array(page, stored)):
        stored.is_negative = True
    elif page.photometric == _WHITE_IS_ZERO:
        pixels = np.concatenate([2**page.bitspersample - 1 - pixels[..., :1], pixels[..., 1:]], axis=2)
        stored.lose("its numbers, which count from white")
    elif tiff_tags.has_palette(page) and not alphas and _numbers_matter(page, pixels[..., 0], stored):
        stored.keeps_numbers = True
        if len(palette := _palette(page)) >= 2**page.bitspersample:
            stored.palette = palette
        else:  # ImageJ spreads 256 colours over its display range
            stored.lose("its palette", palette.nbytes)
    elif page.photometric == _PALETTE:
        pixels, colours, alphas = _through_palette(page, pixels, alphas, stored), 3, [3] * len(alphas)
    elif page.photometric == _YCBCR and page.planarconfig > 1:  # each plane was a JPEG of its own
        planes = [PIL.Image.fromarray(pixels[..., plane]) for plane in range(3)]
        pixels = np.dstack([np.asarray(PIL.Image.merge("YCbCr", planes).convert("RGB")), pixels[..., 3:]])
        stored.lose(leftovers.YCBCR)
    stored.pixels, stored.cmyk = pixels, page.photometric == _CMYK
    stored.usual_bands = [band + 1 for band in (*range(colours), *alphas)]
    stored.premultiplied = _PREMULTIPLIED in extras


def _is_array(page: tifffile.TiffPage, stored: Stored) -> bool:
    """Whether its pages were saved as a stack of numbers, such as masks or labels, and not as a document's."""
    return stored.frames > 1 and (page.parent.is_shaped or page.parent.is_imagej or page.parent.is_ome)


def _palette(page: tifffile.TiffPage) -> np.ndarray:
    """Palettes are 16-bit by the standard, but some hold 8-bit colours that were never scaled."""
    palette: np.ndarray = page.colormap.T
    return palette if palette.max() > 255 else palette * np.uint16(257)


def _numbers_matter(page: tifffile.TiffPage, numbers: np.ndarray, stored: Stored) -> bool:
    """Whether they are classes or intensities, and not just a short way to store colours."""
    is_plain = page.photometric == _PALETTE and page.bitspersample <= 8 and page.samplesperpixel == 1
    if not is_plain or stored.keeps_numbers or page.parent.is_imagej or page.parent.is_ome:
        return True
    if _is_array(page, stored):
        return True
    colours = (_palette(page) >> 8).astype(int)
    used = colours[np.unique(numbers)]
    is_ramp = len(colours) >= _RAMP_ENTRIES and np.abs(np.diff(colours, axis=0)).max() <= _RAMP_STEP
    return bool(is_ramp) or len(np.unique(used, axis=0)) < len(used)


def _through_palette(page: tifffile.TiffPage, pixels: np.ndarray, alphas: list[int], stored: Stored) -> np.ndarray:
    colour = (_palette(page) >> 8).astype(np.uint8)[pixels[..., 0]]
    stored.lose(leftovers.PALETTE_NUMBERS)
    if pixels.shape[2] > 1 + len(alphas):
        stored.lose("its extra bands", None)
    alpha = (pixels[..., alphas] * (255 / (2**page.bitspersample - 1))).round().astype(np.uint8)
    with contextlib.suppress(ValueError):
        stored.missing = pixels[..., 0] == float(stored.nodata)
    stored.bits, stored.nodata = None, ""
    return np.concatenate([colour, alpha], axis=2)


def _mark_holes(data: bytes, page: tifffile.TiffPage, masks: list[tifffile.TiffPage], stored: Stored) -> None:
    """From the masks inside LERC's segments, from segments that were never written, and from a page of its own."""
    marks = [] if stored.missing is None else [stored.missing[..., None]]
    if page.compression == _LERC or (stored.nodata and 0 in page.databytecounts):
        marks.append(_holes_in_segments(data, page, bool(stored.nodata)))
    marks += [mask.asarray()[..., None] == 0 for mask in masks]
    if marks:
        stored.missing = np.any(np.broadcast_arrays(*marks), axis=0)


def _holes_in_segments(data: bytes, page: tifffile.TiffPage, has_nodata: bool) -> np.ndarray:
    holes = np.zeros(page.shaped, bool)
    for index, (start, length) in enumerate(zip(page.dataoffsets, page.databytecounts, strict=False)):
        (plane, _, top, left, _), shape = page.decode(None, index)[1:]
        part = holes[plane, 0, top : top + shape[1], left : left + shape[2]]
        if not length:
            part[:] = has_nodata
        elif page.compression == _LERC:
            valid = imagecodecs.lerc_decode(data[start : start + length], masks=True)[1]
            if valid is not None:
                part[:] = ~valid.reshape(-1, shape[2], 1)[: part.shape[0], : part.shape[1]]
    return _banded(page, holes, 0)[..., : 1 if page.photometric == _PALETTE else None]
