"""Pictures out, without loss, or with a notice of each."""

from collections.abc import Callable
from types import ModuleType

from wavedesk.imaging import traits
from wavedesk.imaging.files import PathLike, as_path, write_file
from wavedesk.imaging.writers import fits, npy, pnm
from wavedesk.imaging.writers import png as png_format
from wavedesk.imaging.writers import tiff as tiff_format
from wavedesk.model.errors import UsageError
from wavedesk.model.image import Image

_FORMATS = {".png": png_format, ".tif": tiff_format, ".npy": npy, ".pnm": pnm, ".fits": fits}
_OTHER_SUFFIXES = {".tiff": ".tif", ".pgm": ".pnm", ".ppm": ".pnm"}

png, tiff = png_format.encode, tiff_format.encode


def save_picture(image: Image, path: PathLike) -> list[str]:
    """Write in the format that the suffix names. Returns notices of anything the format cannot hold."""
    write_file(path, writer_for(path)(image))
    return loss_notices(image, path)


def loss_notices(image: Image, path: PathLike) -> list[str]:
    """What `save_picture` would return."""
    return [_notice(image, loss) for loss in _format_for(path).losses(image)]


def writer_for(path: PathLike) -> Callable[[Image], bytes]:
    return _format_for(path).encode


def lossless_suffix(image: Image) -> str:
    """PNG, unless that would lose something that TIFF keeps."""
    if not png_format.takes(image):
        return ".tif"
    in_png = traits.lost(image, traits.Holder.PNG, png_format.unfit(image))
    return ".png" if set(in_png) <= set(traits.lost(image, traits.Holder.TIFF, tiff_format.unfit(image))) else ".tif"


def _format_for(path: PathLike) -> ModuleType:
    suffix = as_path(path).suffix.lower()
    if (found := _FORMATS.get(_OTHER_SUFFIXES.get(suffix, suffix))) is None:
        raise UsageError(
            f"Cannot save a picture as {suffix or 'a file with no suffix'}: only formats that keep every "
            f"sample are offered. End the name with one of {', '.join([*_FORMATS, *_OTHER_SUFFIXES])}."
        )
    return found


def _notice(image: Image, loss: str) -> str:
    takers = {suffix: each for suffix, each in _FORMATS.items() if each not in (png_format, pnm) or each.takes(image)}
    keepers = [suffix for suffix, each in takers.items() if loss not in each.losses(image)]
    remedy = f" Save as {' or '.join(keepers[:2])} to keep it." if keepers else ""
    return f"This file holds no {loss.removeprefix('its ')}.{remedy}"
