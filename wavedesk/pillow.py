"""Importing this lets `PIL.Image.open` and `save` handle `.wdz` files.

`save` takes a `solver`, and one of `max_error`, `size`, `bpp` and `terms`. With none the file is lossless.
Pillow has no deep colour, so 16-bit colour opens as 8-bit, and float colour is refused.
"""

from difflib import get_close_matches
from typing import IO, Any

import numpy as np
import PIL.Image
import PIL.ImageFile

import wavedesk
from wavedesk.host import defaults
from wavedesk.host.wdz import container
from wavedesk.model.budget import KIND_NAMES

__all__: list[str] = []

_FORMAT = "WDZ"
_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_DEEP_GREYS = {"uint16": "I;16", "float32": "F"}


class _File(PIL.ImageFile.ImageFile):
    format, format_description = _FORMAT, "WaveDesk"

    def _open(self) -> None:
        assert self.fp is not None
        try:
            box = container.unwrap(self.fp.read())[0]
        except wavedesk.Error as error:
            raise OSError(str(error)) from None
        height, width, planes = box.header.shape
        depth = box.sample_type
        if depth == "float32" and planes > 1:
            raise OSError("Pillow cannot hold float colour. Use wavedesk.decompress.")
        self._size, self._mode = (width, height), _DEEP_GREYS.get(depth, "L") if planes == 1 else _MODES[planes]
        self.info |= {"icc_profile": box.profile} if box.profile else {}
        self.tile = [(_FORMAT, (0, 0, width, height), 0, None)]  # type: ignore[list-item]


class _Decoder(PIL.ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: Any) -> tuple[int, int]:
        assert self.fd is not None
        try:
            pixels = wavedesk.decompress(self.fd.read()).pixels
        except wavedesk.Error as error:
            raise OSError(str(error)) from None
        if pixels.shape[2] > 1 and pixels.dtype == np.uint16:
            pixels = np.rint(pixels / np.float32(257)).astype(np.uint8)
        self.set_as_raw(pixels.astype(pixels.dtype.newbyteorder("<")).tobytes())
        return -1, 0


def _save(picture: PIL.Image.Image, file: IO[bytes], _: object) -> None:
    settings = picture.encoderinfo
    for key in settings.keys() - KIND_NAMES.keys():  # Pillow's own are passed over, as by any format
        if meant := get_close_matches(key, KIND_NAMES, n=1, cutoff=0.8):
            raise wavedesk.UsageError(f"There is no budget called {key}. Did you mean {meant[0]}?")
    budget = {kind: settings[kind] for kind in KIND_NAMES if settings.get(kind) is not None} or {"max_error": 0}
    profile = settings.get("icc_profile", picture.info.get("icc_profile"))
    if picture.mode in ("1", "P", "PA", "RGBX", "RGBa"):
        picture = picture.convert("L" if picture.mode == "1" else "RGBA" if picture.has_transparency_data else "RGB")
    if picture.mode not in (*_MODES.values(), "I", "F") and not picture.mode.startswith("I;16"):
        raise OSError(f"A .wdz cannot hold mode {picture.mode}. Convert the picture to RGB first.")
    solver = settings.get("solver", defaults.DEFAULT if "terms" in budget else defaults.BOUNDED)
    result = wavedesk.compress(wavedesk.Image(np.asarray(picture), profile), solver, **budget)
    if result.suffix != container.SUFFIX:
        raise wavedesk.UsageError(f"{solver} writes {result.suffix} files, not .wdz. Choose another solver.")
    file.write(result.data)


PIL.Image.register_open(_FORMAT, _File, lambda start: start.startswith(container.MAGIC))
PIL.Image.register_decoder(_FORMAT, _Decoder)
PIL.Image.register_save(_FORMAT, _save)
PIL.Image.register_extension(_FORMAT, container.SUFFIX)
