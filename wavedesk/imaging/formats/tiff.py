"""TIFF, through tifffile, which keeps every sample type."""

import contextlib
import io
from typing import Any

import imagecodecs
import numpy as np
import PIL.Image
import tifffile
from PIL import TiffImagePlugin

from wavedesk.imaging import geo
from wavedesk.imaging.formats import CAMERA_RAW
from wavedesk.imaging.formats.pillow import read_with_pillow
from wavedesk.imaging.formats.stored import Stored, check_frame, check_size
from wavedesk.model.errors import FileError

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _CMYK, _YCBCR, _LAB = 0, 1, 2, 3, 5, 6, 8
_COLOUR_PLANES = {_WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _RGB: 3, _PALETTE: 1, _CMYK: 4, _YCBCR: 3, _LAB: 3}
_SENSOR_DATA = (32803, 34892)
_UNSPECIFIED, _PREMULTIPLIED = 0, 1
_REDUCED, _MASK = 1, 4
_JPEG, _LERC = 7, 34887
_EXIF_FOLDERS = (0x8769, 0x8825)
_EXIF_TAGS = (0x010F, 0x0110, 0x0132, 0x013B, 0x8298)  # make, model, date, artist and copyright
_MOST_SAMPLES = 1 << 31


def read_tiff(data: bytes, frame: int) -> Stored:
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        if not file.pages:
            raise EOFError
        _refuse_raw(data, file)
        # Overviews and masks belong to the page before them.
        every = [page.aspage() for page in file.pages]
        numbers = [at for at, page in enumerate(every) if not page.subfiletype & (_REDUCED | _MASK)] or [0]
        depth = _depth(file, every[numbers[0]]) if len(numbers) == 1 else 1
        check_frame(frame, len(numbers) * depth)
        number, layer = numbers[frame // depth], frame % depth
        page = every[number]
        _check(page, len(data))
        stored = Stored(
            np.empty(0),
            profile=page.iccprofile,
            orientation=int(page.tags.valueof("Orientation", 1)),
            frames=len(numbers) * depth,
            frame_word="page",
            metadata=_metadata(data, page, number),
            has_comments="IPTCNAA" in page.tags,
            nodata=str(page.tags.valueof(geo.NODATA, "")).strip().replace(",", "."),
            geo=geo.checked({code: page.tags.valueof(code) for code in geo.TYPES if code in page.tags}),
        )
        if stored.geo and stored.orientation != 1:
            stored.orientation = 1
            stored.notices.append("Its orientation tag is not applied, as its position counts from the stored rows.")
        is_subsampled = page.planarconfig > 1 and page.subsampling != (1, 1)
        if page.photometric == _LAB or (page.photometric == _YCBCR and (page.compression != _JPEG or is_subsampled)):
            # tifffile leaves these samples as they are; libtiff converts them, and turns them upright.
            converted = read_with_pillow(TiffImagePlugin.TiffImageFile(io.BytesIO(data)), number)
            stored.pixels, stored.profile, stored.orientation = converted.pixels, converted.profile, 1
            stored.notices += converted.notices
        else:
            _interpret(page, _samples(data, page, layer), stored)
        _mark_holes(data, page, every[number + 1 : next((at for at in numbers if at > number), None)], stored)
        return stored


def _refuse_raw(data: bytes, file: tifffile.TiffFile) -> None:
    first, kinds = file.pages[0], [file.pages[0].photometric]
    with contextlib.suppress(Exception):  # makers put anything in these
        kinds += [page.photometric for page in first.pages or ()]
    if "DNGVersion" in first.tags or data[8:11] == b"CR\2" or any(kind in _SENSOR_DATA for kind in kinds):
        raise FileError(CAMERA_RAW)


def _depth(file: tifffile.TiffFile, page: tifffile.TiffPage) -> int:
    """How many pictures a lone page holds. ImageJ puts a stack's others behind the first, with no directories."""
    images = (file.imagej_metadata or {}).get("images", 1) if page.is_contiguous else 1
    return page.imagedepth if page.imagedepth > 1 or not isinstance(images, int) else max(images, 1)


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
    if layer and page.imagedepth == 1:
        sample_type = page.dtype.newbyteorder(page.parent.byteorder)
        return _banded(page, np.frombuffer(data, sample_type, page.size, page.dataoffsets[0] + layer * page.nbytes), 0)
    return _banded(page, page.asarray(), layer)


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
    if page.photometric == _BLACK_IS_ZERO and bands >= 3 and min(alphas, default=3) >= 3:
        colours = 3  # array libraries often write RGB without saying so
    is_measured = bool(stored.geo or stored.nodata)  # heights and the like keep their numbers
    if isinstance(page.bitspersample, int) and pixels.dtype.kind == "u" and pixels.itemsize <= 2:
        stored.bits = None if is_measured and page.bitspersample > 8 else page.bitspersample
    if page.photometric == _WHITE_IS_ZERO and is_measured:
        stored.notices.append("It asks for 0 as white, but is shown with 0 as black, so that its values stay.")
    elif page.photometric == _WHITE_IS_ZERO:
        grey = pixels[..., :1]
        grey = 2**stored.bits - 1 - grey if stored.bits else 1 - grey if grey.dtype.kind == "f" else ~grey
        pixels = np.concatenate([grey, pixels[..., 1:]], axis=2)
    elif page.photometric == _PALETTE:
        pixels, colours, alphas = _through_palette(page, pixels, alphas, stored), 3, [3] * len(alphas)
    elif page.photometric == _YCBCR and page.planarconfig > 1:  # each plane was a JPEG of its own
        planes = [PIL.Image.fromarray(pixels[..., plane]) for plane in range(3)]
        pixels = np.dstack([np.asarray(PIL.Image.merge("YCbCr", planes).convert("RGB")), pixels[..., 3:]])
    stored.pixels, stored.cmyk = pixels, page.photometric == _CMYK
    stored.usual_bands = [band + 1 for band in (*range(colours), *alphas)]
    stored.premultiplied = _PREMULTIPLIED in extras


def _through_palette(page: tifffile.TiffPage, pixels: np.ndarray, alphas: list[int], stored: Stored) -> np.ndarray:
    palette = page.colormap.T
    # Palettes are 16-bit by the standard, but nearly all hold 8-bit colours, scaled or not.
    colour = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)[pixels[..., 0]]
    alpha = (pixels[..., alphas] * (255 / (2**page.bitspersample - 1))).round().astype(np.uint8)
    with contextlib.suppress(ValueError):
        stored.missing = pixels[..., 0] == float(stored.nodata)
    stored.bits, stored.nodata = None, ""
    return np.concatenate([colour, alpha], axis=2)


def _mark_holes(data: bytes, page: tifffile.TiffPage, attached: list[Any], stored: Stored) -> None:
    """From the masks inside LERC's segments, from segments that were never written, and from a page of its own."""
    marks = [] if stored.missing is None else [stored.missing[..., None]]
    if page.compression == _LERC or (stored.nodata and 0 in page.databytecounts):
        marks.append(_holes_in_segments(data, page, bool(stored.nodata)))
    for mask in attached:
        if mask.subfiletype == _MASK and mask.shape == stored.pixels.shape[:2]:
            marks.append(mask.asarray()[..., None] == 0)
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


def _metadata(data: bytes, page: tifffile.TiffPage, number: int) -> dict[str, bytes]:
    xmp = page.tags.valueof("XMP", b"")
    found = {"xmp": xmp.encode() if isinstance(xmp, str) else bytes(xmp)} if len(xmp) else {}
    if any(code in page.tags for code in _EXIF_FOLDERS):
        with contextlib.suppress(Exception):  # broken EXIF is common, and no reason to refuse the picture
            file, exif = TiffImagePlugin.TiffImageFile(io.BytesIO(data)), PIL.Image.Exif()
            file.seek(number)
            tags = file.getexif()
            exif.update({code: tags[code] for code in _EXIF_TAGS if code in tags})
            exif.update({code: tags.get_ifd(code) for code in _EXIF_FOLDERS if code in tags})
            found["exif"] = exif.tobytes()
    return found
