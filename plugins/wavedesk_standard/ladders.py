"""How each codec is run. `docs/internals.md` gives the reasons for these settings."""

import functools
import io
from collections.abc import Callable
from typing import Any

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageFile

import wavedesk
from wavedesk import Ladder
from wavedesk.coding import linear_light, narrowed
from wavedesk_standard import png
from wavedesk_standard.rounding import rounded, useful_bounds

_SUBSAMPLING = {"444": "4:4:4", "422": "4:2:2", "420": "4:2:0"}
_tagged, _with_planes = wavedesk.NativeSolver.tagged, wavedesk.NativeSolver.with_planes
_FINE = 400  # settings on a scale that the codec lets us divide at will


def _squeezed(image: wavedesk.Image) -> np.ndarray:
    return image.pixels[..., 0] if image.planes == 1 else image.pixels


def _with_pillow(image: wavedesk.Image, kind: str, **settings: Any) -> bytes:
    stream = io.BytesIO()
    picture = PIL.Image.fromarray(_squeezed(image))
    if image.planes == 2 and kind != "JPEG2000":
        picture = picture.convert("RGBA")
    picture.save(stream, kind, **settings)
    return _tagged(stream.getvalue(), image)


def _subsamplings(job: wavedesk.Job) -> list[str]:
    if job.image.planes < 3:
        return ["4:4:4"]
    chosen = job.options.subsampling
    return ["4:4:4", "4:2:0"] if chosen == "auto" else [_SUBSAMPLING[chosen]]


def _between(setting: int, first: float, last: float) -> float:
    return first * (last / first) ** ((setting - 1) / (_FINE - 1))


def _check_sides(job: wavedesk.Job, title: str, longest: int) -> None:
    if max(job.image.height, job.image.width) > longest:
        raise wavedesk.SolverError(f"{title} cannot carry a side of over {longest:,} pixels. Scale the picture down.")


def _lossless(job: wavedesk.Job, encode: Callable[[wavedesk.Image], bytes]) -> list[Ladder]:
    """A lossless file of the samples and, under a largest error, one of the rounded samples."""
    ladders = [Ladder("lossless", 1, lambda _: encode(job.image))]
    if job.budget.kind == "max_error" and job.budget.value >= (1 if job.image.pixels.dtype.kind == "u" else 1e-44):
        ladders.append(Ladder("rounded", 1, lambda _: encode(rounded(job.image, job.budget.value))))
    return ladders


def _jpeg(job: wavedesk.Job) -> list[Ladder]:
    _check_sides(job, "JPEG", 65500)

    def encode(tables: str, setting: int, **colour: Any) -> bytes:
        if tables == "flat":  # a step between two whole numbers is shared out among the frequencies
            table = np.floor(_between(setting, 255, 1) + np.arange(64) / 64).clip(1, 255).astype(int).tolist()
            colour["qtables"] = [table, table]
        else:
            colour["quality"] = setting
        # Pillow guesses its buffer from the quality, and too small a buffer fails.
        PIL.ImageFile.MAXBLOCK = max(PIL.ImageFile.MAXBLOCK, 2 * job.image.pixels.size + 65536)
        return _with_pillow(job.image, "JPEG", optimize=True, progressive=job.options.progressive, **colour)

    kinds = ("flat", "standard") if job.options.tables == "auto" else (job.options.tables,)
    colours: dict[str, dict[str, Any]] = {name: {"subsampling": name} for name in _subsamplings(job)}
    if job.budget.kind == "max_error" and job.image.planes == 3 and job.options.subsampling == "auto":
        colours["RGB"] = {"subsampling": "4:4:4", "keep_rgb": True}  # spares the colour transform's rounding
    return [
        Ladder(
            f"{name}, {tables} tables", _FINE if tables == "flat" else 100, functools.partial(encode, tables, **colour)
        )
        for tables in kinds
        for name, colour in colours.items()
    ]


def _jpeg_2000(job: wavedesk.Job) -> list[Ladder]:
    image = job.image
    highest = 20 * np.log10(np.iinfo(image.pixels.dtype).max) + 14

    def encode(setting: int, lossless: bool = False) -> bytes:
        levels = {"resolutions": min(6, min(image.height, image.width).bit_length())}
        psnr = 0 if lossless else 5 + (highest - 5) * setting / (4 * _FINE)
        colours = "SRGB" if image.planes > 2 else "GRAY"
        bits, pixels = narrowed(_squeezed(image)) if lossless else (None, _squeezed(image))
        data = imagecodecs.jpeg2k_encode(
            pixels,
            bitspersample=bits,
            level=psnr,
            reversible=lossless,
            codecformat="jp2",
            colorspace=colours,
            planar=False,
            **levels,
        )
        return _tagged(bytes(data), image)

    return [Ladder("lossy", 4 * _FINE, encode), Ladder("lossless", 1, functools.partial(encode, lossless=True))]


def _webp(job: wavedesk.Job) -> list[Ladder]:
    _check_sides(job, "WebP", 16383)

    def encode(image: wavedesk.Image, quality: float, lossless: bool) -> bytes:
        data = _with_pillow(image, "WEBP", quality=quality, lossless=lossless, method=job.options.effort, exact=True)
        return _with_planes(data, image)

    lossy = Ladder("lossy", _FINE, lambda setting: encode(job.image, 100 * (setting - 1) / (_FINE - 1), False))
    # In a lossless file "quality" is effort, and its highest is very slow for little gain.
    return [lossy, *_lossless(job, lambda image: encode(image, 80, True))]


def _avif(job: wavedesk.Job) -> list[Ladder]:
    image, speed = job.image, job.options.speed
    _check_sides(job, "AVIF", 32768)

    def encode(subsampling: str, setting: int, image: wavedesk.Image = image) -> bytes:
        subsampling = subsampling if image.planes > 2 else "4:0:0"
        settings = {"subsampling": subsampling, "speed": speed, "autotiling": False, "advanced": {"tune": "psnr"}}
        return _with_planes(_with_pillow(image, "AVIF", quality=setting - 1, **settings), image)

    def lossless(some: wavedesk.Image) -> bytes:
        if some.planes < 3:
            return encode("4:0:0", 101, some)
        data = imagecodecs.avif_encode(_squeezed(some), level=100, speed=speed)  # Pillow's colour is never lossless
        return _with_planes(_tagged(bytes(data), some), some)

    ladders = [
        Ladder(name if image.planes > 2 else "lossy", 101, functools.partial(encode, name))
        for name in _subsamplings(job)
    ]
    return ladders + _lossless(job, lossless)


def _jpeg_xl(job: wavedesk.Job) -> list[Ladder]:
    image = job.image
    # Heights and the like are no colours, and sRGB's curve would blow them up beyond the codec's coarsest step.
    is_measured = image.pixels.dtype.kind == "f" and not image.profile and np.median(np.abs(image.pixels[::4, ::4])) > 2

    def encode(pixels: np.ndarray, **settings: Any) -> bytes:
        colours = "RGB" if job.image.planes > 2 else None  # told GRAY, it takes grey+alpha for an animation
        try:
            data = imagecodecs.jpegxl_encode(
                pixels[..., 0] if job.image.planes == 1 else pixels,
                effort=job.options.effort,
                photometric=colours,
                planar=False,
                **settings,
            )
        except imagecodecs.JpegxlError as error:  # libjxl 0.13 refuses lossless floats of both signs
            raise wavedesk.SolverError("JPEG XL's encoder refused these samples. Use wavelet-codec.") from error
        return bytes(data)

    def lossless(image: wavedesk.Image) -> bytes:
        bits, pixels = narrowed(image.pixels)
        data = encode(pixels, lossless=True, bitspersample=bits if pixels.dtype.kind == "u" else None)
        return _with_planes(_tagged(data, image), image)

    def lossy(setting: int) -> bytes:
        data = encode(image.pixels if is_measured else light(), distance=_between(setting, 25, 0.05), lossless=False)
        return _with_planes(data if is_measured else _tagged(data, image), image)

    @functools.cache
    def light() -> np.ndarray:
        """The encoder takes 8 bits for sRGB, and all else for linear light."""
        if image.profile or image.pixels.dtype.kind == "f":
            return linear_light(image)
        return image.pixels if image.pixels.itemsize == 1 else np.rint(65535 * linear_light(image)).astype(np.uint16)

    return [Ladder("lossy", _FINE, lossy), *_lossless(job, lossless)]


def _jpeg_ls(job: wavedesk.Job) -> list[Ladder]:
    _check_sides(job, "JPEG-LS", 65535)
    loosest = 127 if job.image.pixels.itemsize == 1 else 255

    pixels = _squeezed(job.image)

    def encode(near: int) -> bytes:
        return _tagged(bytes(imagecodecs.jpegls_encode(pixels, level=near)), job.image)

    def transformed(number: int, _: int) -> bytes:
        data = bytes(imagecodecs.jpegls_encode(_hp_transform(pixels, number), level=0))
        return _tagged(_marked_as_transformed(data, number), job.image)

    if job.budget.kind == "max_error":
        near = min(int(job.budget.value), loosest)
        ladders = [Ladder("near-lossless" if near else "lossless", 1, lambda _: encode(near))]
    else:
        ladders = [Ladder("near-lossless", loosest + 1, lambda setting: encode(loosest + 1 - setting))]
    # The transforms wrap around, so they hold no bound but 0, and readers refuse them with any other.
    numbers = (1, 2) if job.image.planes == 3 else ()
    return ladders + [Ladder(f"lossless, HP{number}", 1, functools.partial(transformed, number)) for number in numbers]


def _hp_transform(pixels: np.ndarray, number: int) -> np.ndarray:
    """Red less green, green, and blue less either green (1) or the mean of the other two (2), about the middle."""
    red, green, blue = np.moveaxis(pixels.astype(np.int32), 2, 0)
    middle = (int(np.iinfo(pixels.dtype).max) + 1) // 2
    base = green if number == 1 else (red + green) >> 1
    return np.dstack([red - green + middle, green, blue - base + middle]).astype(pixels.dtype)


def _marked_as_transformed(data: bytes, number: int) -> bytes:
    at = 2
    while data[at + 1] != 0xF7:  # the frame header
        at += 2 + int.from_bytes(data[at + 2 : at + 4])
    return data[:at] + b"\xff\xe8\0\7mrfx" + bytes([number]) + data[at:]


def _png(job: wavedesk.Job) -> list[Ladder]:
    encode = functools.partial(png.smallest, level=job.options.effort)
    if job.budget.kind == "max_error":
        return _lossless(job, encode)
    bounds = useful_bounds(job.image)
    lossy = Ladder("rounded", len(bounds), lambda setting: encode(rounded(job.image, bounds[setting - 1])))
    return [lossy, *_lossless(job, encode)]


LADDERS: dict[str, Callable[[wavedesk.Job], list[Ladder]]] = {
    "jpeg": _jpeg,
    "jpeg2000": _jpeg_2000,
    "webp": _webp,
    "avif": _avif,
    "jpeg-xl": _jpeg_xl,
    "jpeg-ls": _jpeg_ls,
    "png": _png,
}
