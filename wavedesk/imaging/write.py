"""Pictures and stacks out, without loss, or with a notice of each. A picture is a series of one frame."""

import io
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import BinaryIO

from wavedesk.imaging import traits
from wavedesk.imaging.files import PathLike, as_path, drafted
from wavedesk.imaging.stack import Description, Series
from wavedesk.imaging.writers import fits, npy, pnm
from wavedesk.imaging.writers import png as png_format
from wavedesk.imaging.writers import tiff as tiff_format
from wavedesk.model.errors import UsageError
from wavedesk.model.image import Image

Subject = Image | Sequence[Series]

STACK_SUFFIX = ".tif"
_FORMATS = {".png": png_format, ".tif": tiff_format, ".npy": npy, ".pnm": pnm, ".fits": fits}
_OTHER_SUFFIXES = {".tiff": ".tif", ".pgm": ".pnm", ".ppm": ".pnm"}
_OF_ONE_PICTURE = (png_format, pnm)


def png(image: Image) -> bytes:
    return png_format.encode(Series.of(image))


def tiff(image: Image) -> bytes:
    return writer_for("picture.tif")(image)


def save_picture(subject: Subject, path: PathLike) -> list[str]:
    """Write in the format that the suffix names. Returns notices of anything the format cannot hold."""
    notices = loss_notices(every := _series(subject), path)
    with drafted(path) as draft, draft.opened() as file:
        write_into(file, every, path)
    return notices


def write_into(file: BinaryIO, subject: Subject, path: PathLike, on_progress: Callable[[float], object] = bool) -> None:
    """In the format that `path` names. The file must be empty, and open for reading too."""
    every, kind = _series(subject), _format_for(path)
    done, total = 0, sum(each.numbers.size for each in every)

    def advance(samples: int) -> None:
        nonlocal done
        done += samples
        on_progress(done / total)

    if kind in _OF_ONE_PICTURE:
        file.write(kind.encode(_first_picture(every)))
    else:
        kind.write(every, file, advance)


def loss_notices(subject: Subject, path: PathLike) -> list[str]:
    """What `save_picture` would return."""
    every, kind, notices = _series(subject), _format_for(path), []
    if kind in _OF_ONE_PICTURE:
        every, notices = [_first_picture(every)], beyond_one_picture([each.description for each in every])
    if not (lost := _losses(kind, every)):
        return notices
    others = {suffix: _losses(each, every) for suffix, each in _FORMATS.items() if _takes(each, every)}
    if traits.HOLES.words not in lost:  # to lose those is no remedy
        others = {suffix: theirs for suffix, theirs in others.items() if traits.HOLES.words not in theirs}
    for loss in lost:
        keepers = [suffix for suffix, theirs in others.items() if loss not in theirs]
        remedy = f" Save as {' or '.join(keepers[:2])} to keep it." if keepers else ""
        notices.append(f"This file holds no {loss.removeprefix('its ')}.{remedy}")
    return notices


def holds_one_picture(path: PathLike) -> bool:
    return _format_for(path) in _OF_ONE_PICTURE


def beyond_one_picture(every: Sequence[Description]) -> list[str]:
    """A notice of what a file of only the first picture leaves out, if anything."""
    frames, first = sum(each.count for each in every), every[0]
    counts = {"frames": (frames - 1, frames), "bands": (first.bands - len(first.usual_bands), first.bands)}
    words = " and ".join(f"{lost:,} of the {of:,} {what}" for what, (lost, of) in counts.items() if lost)
    return [f"This file holds one picture, and leaves out {words}. Save as .tif to keep them all."] if words else []


def writer_for(path: PathLike) -> Callable[[Image], bytes]:
    _format_for(path)

    def encode(image: Image) -> bytes:
        write_into(stream := io.BytesIO(), image, path)
        return stream.getvalue()

    return encode


def lossless_suffix(subject: Subject) -> str:
    """PNG, unless that would lose something that TIFF keeps."""
    if not _takes(png_format, every := _series(subject)):
        return STACK_SUFFIX
    in_png = traits.lost(every[0], traits.Holder.PNG, png_format.unfit(every[0]))
    in_tiff = traits.lost(every[0], traits.Holder.TIFF, tiff_format.unfit(every[0]))
    return ".png" if set(in_png) <= set(in_tiff) else STACK_SUFFIX


def _format_for(path: PathLike) -> ModuleType:
    suffix = as_path(path).suffix.lower()
    if (found := _FORMATS.get(_OTHER_SUFFIXES.get(suffix, suffix))) is None:
        raise UsageError(
            f"Cannot save a picture as {suffix or 'a file with no suffix'}: only formats that keep every "
            f"sample are offered. End the name with one of {', '.join([*_FORMATS, *_OTHER_SUFFIXES])}."
        )
    return found


def _series(subject: Subject) -> Sequence[Series]:
    return [Series.of(subject)] if isinstance(subject, Image) else subject


def _first_picture(every: Sequence[Series]) -> Series:
    return every[0].frame(0).with_bands(every[0].description.usual_bands)


def _takes(kind: ModuleType, every: Sequence[Series]) -> bool:
    """Whether the format has room for all the samples."""
    if kind in _OF_ONE_PICTURE:
        return not beyond_one_picture([each.description for each in every]) and kind.takes(every[0])
    return kind is not npy or npy.takes(every)


def _losses(kind: ModuleType, every: Sequence[Series]) -> list[str]:
    if kind is tiff_format:  # what it says of one series depends on the others
        return list(dict.fromkeys(tiff_format.losses(every)))
    return list(dict.fromkeys(loss for each in every for loss in kind.losses(each)))
