"""Importing this lets `PIL.Image.open` and `save` handle `.wdz` files.

`save` takes a `solver`, and one of `max_error`, `size`, `bpp` and `terms`. With none the file is lossless.
The picture is turned upright, and a colour key becomes alpha.
Pillow has no deep colour, so 16-bit colour opens as 8-bit, and float colour is refused.
"""

import contextlib
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import IO, Any

import numpy as np
import PIL.Image
import PIL.ImageFile
import PIL.ImagePalette

import wavedesk
from wavedesk.host import defaults
from wavedesk.host.wdz import container
from wavedesk.imaging import exact, exported, resolution
from wavedesk.imaging.formats.stored import EXIF_ORIENTATION, Stored
from wavedesk.imaging.stack import Series
from wavedesk.imaging.standardise import standardised
from wavedesk.model.budget import KIND_NAMES
from wavedesk.model.tags import PixelSize

__all__: list[str] = []

_FORMAT = "WDZ"
_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_SAVED_MODES = (*_MODES.values(), "1", "P", "PA", "La", "RGBa", "RGBX", "I", "F")
_DEEP_GREYS = {"uint16": "I;16", "float32": "F"}


class _File(PIL.ImageFile.ImageFile):
    format, format_description = _FORMAT, "WaveDesk"

    def _open(self) -> None:
        assert self.fp is not None
        with _as_os_error():
            box = container.unwrap(data := self.fp.read())[0]
        height, width, _ = box.header.shape
        tags, self._size, self._mode = box.extras.tags, (width, height), _mode(box, data)
        if self._mode == "P":
            colours = np.frombuffer(tags.palette, "<u2") >> 8
            self.palette = PIL.ImagePalette.raw("RGB", colours.astype(np.uint8).tobytes())
        if tags.pixel_size and tags.pixel_size[2]:
            self.info["dpi"] = resolution.densities(tags.pixel_size, "inch")
        self.info |= {"icc_profile": box.profile} if box.profile else {}
        self.tile = [(_FORMAT, (0, 0, width, height), 0, None)]  # type: ignore[list-item]


class _Decoder(PIL.ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: Any) -> tuple[int, int]:
        assert self.fd is not None
        with _as_os_error():
            image = wavedesk.decompress(self.fd.read())
        pixels = exact.numbers_of(image) if self.mode == "I" else image.pixels
        if image.planes > 1 and pixels.dtype == np.uint16:
            pixels = np.rint(pixels / np.float32(257)).astype(np.uint8)
        self.set_as_raw(pixels.astype(pixels.dtype.newbyteorder("<")).tobytes(), "1;8" if self.mode == "1" else None)
        return -1, 0


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except wavedesk.Error as error:
        raise OSError(str(error)) from None


def _mode(box: container.Container, data: bytes) -> str:
    tags, planes = box.extras.tags, box.header.shape[2]
    if planes > 1:
        if box.sample_type == "float32":
            raise OSError("Pillow cannot hold float colour. Use wavedesk.decompress.")
        return _MODES[planes].replace("A", "a") if tags.is_premultiplied else _MODES[planes]
    if box.sample_type != "uint8":
        return "I" if tags.is_whole and tags.source_type == "int32" else _DEEP_GREYS[box.sample_type]
    if tags.is_widened and tags.top == 1:
        with _as_os_error():  # a lossy file may hold greys between black and white
            return "1" if exported.packed_bits(Series.of(wavedesk.decompress(data))) else "L"
    return "P" if tags.palette else "L"


def _save(picture: PIL.Image.Image, file: IO[bytes], _: object) -> None:
    settings = picture.encoderinfo
    for key in settings.keys() - KIND_NAMES.keys():  # Pillow's own are passed over, as by any format
        if meant := get_close_matches(key, KIND_NAMES, n=1, cutoff=0.8):
            raise wavedesk.UsageError(f"There is no budget called {key}. Did you mean {meant[0]}?")
    budget = {kind: settings[kind] for kind in KIND_NAMES if settings.get(kind) is not None} or {"max_error": 0}
    solver = settings.get("solver", defaults.DEFAULT if "terms" in budget else defaults.BOUNDED)
    image = _image(picture, picture.info | settings, is_lossless=budget.get("max_error") in (0, "0"))
    result = wavedesk.compress(image, solver, **budget)
    if result.suffix != container.SUFFIX:
        raise wavedesk.UsageError(f"{solver} writes {result.suffix} files, not .wdz. Choose another solver.")
    file.write(result.data)


def _image(picture: PIL.Image.Image, info: Mapping[Any, Any], is_lossless: bool) -> wavedesk.Image:
    if picture.mode not in _SAVED_MODES and not picture.mode.startswith("I;16"):
        raise OSError(f"A .wdz cannot hold mode {picture.mode}. Convert the picture to RGB first.")
    orientation = picture.getexif().get(EXIF_ORIENTATION)
    picture = _in_our_planes(picture, info.get("transparency"), is_lossless)
    numbers = np.atleast_3d(np.asarray(picture.convert("L") if picture.mode == "1" else picture))
    colours = picture.getpalette() if picture.mode == "P" else None
    stored = Stored(
        numbers // 255 if picture.mode == "1" else numbers,
        top=1 if picture.mode == "1" else None,
        palette=np.array(colours, np.uint8).reshape(-1, 3) if colours else None,
        profile=info.get("icc_profile"),
        orientation=orientation if isinstance(orientation, int) else 1,
        pixel_size=_pixel_size(info.get("dpi")),
        stay_premultiplied=picture.mode.endswith("a"),
    )
    return standardised(stored, 0, None, keep_metadata=False)


def _in_our_planes(picture: PIL.Image.Image, key: object, is_lossless: bool) -> PIL.Image.Image:
    """A colour key becomes alpha. A palette stays only in a lossless file, as near numbers are not near colours."""
    picture = picture.copy()
    picture.info = {} if key is None or picture.mode.endswith(("A", "a")) else {"transparency": key}
    if picture.mode in ("P", "PA") and (picture.has_transparency_data or not is_lossless):
        colours = picture.convert("RGBA" if picture.has_transparency_data else "RGB")
        if is_lossless and _count_colours(colours) < _count_colours(picture):
            raise OSError(
                "A .wdz cannot hold a palette with transparency, and some of this one's entries look alike. "
                "Convert the picture to RGBA first."
            )
        return colours
    picture = picture.convert("RGB") if picture.mode == "RGBX" else picture
    if picture.info and picture.mode not in ("1", "L", "RGB"):
        raise OSError(f"A .wdz cannot hold a colour key in mode {picture.mode}. Save it with transparency=None.")
    return picture.convert("RGBA" if picture.mode == "RGB" else "LA") if picture.info else picture


def _count_colours(indexed: PIL.Image.Image) -> int:
    return len(indexed.getcolors(1 << 16) or ())


def _pixel_size(dpi: Any) -> PixelSize | None:
    """Pillow gives 1 for a TIFF that states no resolution."""
    try:
        across, down = map(float, (1, 1) if dpi is None else dpi)
    except (TypeError, ValueError):
        raise wavedesk.UsageError(f"Cannot read the dpi {dpi!r}. Give two numbers, as in dpi=(300, 300).") from None
    return (1 / across, 1 / down, "inch") if across and down and (across, down) != (1, 1) else None


PIL.Image.register_open(_FORMAT, _File, lambda start: start.startswith(container.MAGIC))
PIL.Image.register_decoder(_FORMAT, _Decoder)
PIL.Image.register_save(_FORMAT, _save)
PIL.Image.register_extension(_FORMAT, container.SUFFIX)
