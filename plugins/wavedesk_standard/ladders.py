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
from wavedesk import Encoded, Ladder
from wavedesk.coding import linear_light, narrowed
from wavedesk.imaging import scales
from wavedesk_standard import png
from wavedesk_standard.rounding import ROUNDED, bounds_within, fitted, rounded, useful_bounds
from wavedesk_standard.scaling import also_in_eight_bits, as_whole_numbers, with_scale

_SUBSAMPLING = {"444": "4:4:4", "422": "4:2:2", "420": "4:2:0"}
_tagged, _with_planes = wavedesk.NativeSolver.tagged, wavedesk.NativeSolver.with_planes
_FINE = 400  # settings on a scale that the codec lets us divide at will
_FULL_COLOUR_QUALITY = 50  # below it, the eye prefers a JPEG with less colour detail, whatever the RMS error says
_MOST_FITTED_LEVELS = 16  # with more, even spacing does as well for the size
_MEASURED_DARK = 0.05  # linear light may dip so far below 0, as a share of its brightest, and still be a colour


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
    """A lossless file of the samples and, under a largest error, some of the rounded samples."""

    def within(bound: float, _: int) -> Encoded:
        image, scale, room = as_whole_numbers(job.image, bound)
        data = with_scale(encode(rounded(image, room) if room else image), scale)
        return Encoded(data, settings=f"to within {bound:g}" if bound else "")

    bounds = bounds_within(job.image, job.budget.value) if job.budget.kind == "max_error" else []
    return [Ladder(ROUNDED if bound else "lossless", 1, functools.partial(within, bound)) for bound in (0, *bounds)]


def _jpeg(job: wavedesk.Job) -> list[Ladder]:
    _check_sides(job, "JPEG", 65500)

    def encode(tables: str, skipped: int, setting: int, **colour: Any) -> Encoded:
        if tables == "flat":  # a step between two whole numbers is shared out among the frequencies
            step = _between(setting, 255, 1)
            table = np.floor(step + np.arange(64) / 64).clip(1, 255).astype(int).tolist()
            colour["qtables"], words = [table, table], f"step {step:.3g}"
        else:
            colour["quality"], words = skipped + setting, f"quality {skipped + setting}"
        # Pillow guesses its buffer from the quality, and too small a buffer fails.
        PIL.ImageFile.MAXBLOCK = max(PIL.ImageFile.MAXBLOCK, 2 * job.image.pixels.size + 65536)
        data = _with_pillow(job.image, "JPEG", optimize=True, progressive=job.options.progressive, **colour)
        return Encoded(data, settings=words)

    is_for_eye = job.options.tune == "eye"
    usual = ("standard",) if is_for_eye else ("flat", "standard")
    colours: dict[str, dict[str, Any]] = {name: {"subsampling": name} for name in _subsamplings(job)}
    minds_peaks = job.budget.kind == "max_error" or (job.options.norm > 2 and not is_for_eye)
    if minds_peaks and job.image.planes == 3 and job.options.subsampling == "auto":
        colours["RGB"] = {"subsampling": "4:4:4", "keep_rgb": True}  # spares the colour transform's rounding
    ladders = []
    for tables in usual if job.options.tables == "auto" else (job.options.tables,):
        for name, colour in colours.items():
            skipped = _FULL_COLOUR_QUALITY - 1 if is_for_eye and name == "4:4:4" and len(colours) > 1 else 0
            label = f"{name}, {tables} tables" if job.image.planes > 2 else f"{tables} tables"
            top = _FINE if tables == "flat" else 100 - skipped
            ladders.append(Ladder(label, top, functools.partial(encode, tables, skipped, **colour)))
    return ladders


def _jpeg_2000(job: wavedesk.Job) -> list[Ladder]:
    image = job.image
    highest = 20 * np.log10(np.iinfo(image.pixels.dtype).max) + 14

    def encode(setting: int, lossless: bool = False) -> Encoded:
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
        return Encoded(_tagged(bytes(data), image), settings="" if lossless else f"aiming at {psnr:.2f} dB")

    return [Ladder("lossy", 4 * _FINE, encode), Ladder("lossless", 1, functools.partial(encode, lossless=True))]


def _webp(job: wavedesk.Job) -> list[Ladder]:
    _check_sides(job, "WebP", 16383)

    def encode(image: wavedesk.Image, quality: float, lossless: bool) -> bytes:
        data = _with_pillow(image, "WEBP", quality=quality, lossless=lossless, method=job.options.effort, exact=True)
        return _with_planes(data, image)

    def lossy(setting: int) -> Encoded:
        quality = 100 * (setting - 1) / (_FINE - 1)
        return Encoded(encode(job.image, quality, False), settings=f"quality {quality:.4g}")

    # In a lossless file "quality" is effort, and its highest is very slow for little gain.
    return [Ladder("lossy", _FINE, lossy), *_lossless(job, lambda image: encode(image, 80, True))]


def _avif(job: wavedesk.Job) -> list[Ladder]:
    image, speed = job.image, job.options.speed
    _check_sides(job, "AVIF", 32768)

    tune = _avif_tune_for_eye() if job.options.tune == "eye" else "psnr"

    def encode(image: wavedesk.Image, subsampling: str, quality: int, tune: str) -> bytes:
        subsampling = subsampling if image.planes > 2 else "4:0:0"
        tunes = {"tune": "psnr"} if tune == "psnr" else {"color:tune": tune, "alpha:tune": "psnr"}
        settings = {"subsampling": subsampling, "speed": speed, "autotiling": False, "advanced": tunes}
        return _with_planes(_with_pillow(image, "AVIF", quality=quality, **settings), image)

    def lossy(subsampling: str, setting: int) -> Encoded:
        # At 100 the encoder codes losslessly, which leaves nothing to tune and which some tunes refuse.
        quality, chosen = setting - 1, tune if setting <= 100 else "psnr"
        return Encoded(encode(image, subsampling, quality, chosen), settings=f"quality {quality}, tune {chosen}")

    def lossless(some: wavedesk.Image) -> bytes:
        if some.planes < 3:
            return encode(some, "4:0:0", 100, "psnr")
        data = imagecodecs.avif_encode(_squeezed(some), level=100, speed=speed)  # Pillow's colour is never lossless
        return _with_planes(_tagged(bytes(data), some), some)

    ladders = [
        Ladder(name if image.planes > 2 else "lossy", 101, functools.partial(lossy, name))
        for name in _subsamplings(job)
    ]
    return ladders + _lossless(job, lossless)


@functools.cache
def _avif_tune_for_eye() -> str:
    """libaom has its tune for still pictures from version 3.12."""
    try:
        PIL.Image.new("RGB", (8, 8)).save(io.BytesIO(), "AVIF", advanced={"color:tune": "iq"})
    except (OSError, RuntimeError, ValueError):
        return "ssim"
    return "iq"


def _jpeg_xl(job: wavedesk.Job) -> list[Ladder]:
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

    def lossy(setting: int) -> Encoded:
        (light, image, scale), distance = as_light(), _between(setting, 25, 0.05)
        data = _with_planes(_tagged(encode(light, distance=distance, lossless=False), image), image)
        return Encoded(with_scale(data, scale), settings=f"distance {distance:.3g}")

    @functools.cache
    def as_light() -> tuple[np.ndarray, wavedesk.Image, scales.Scale | None]:
        """The encoder takes 8 bits for sRGB, and all else for linear light."""
        image, scale = scales.stretched(job.image)[:2] if _is_no_light(job) else (job.image, None)
        if image.profile or image.pixels.dtype.kind == "f":
            return linear_light(image), image, scale
        if image.pixels.itemsize == 1:
            return image.pixels, image, scale
        return np.rint(65535 * linear_light(image)).astype(np.uint16), image, scale

    return [Ladder("lossy", _FINE, lossy), *_lossless(job, lossless)]


def _is_no_light(job: wavedesk.Job) -> bool:
    """Lossy JPEG XL cuts off what is below black, and is coarse in the dark and far above white.

    Under a largest error whole numbers stay as they are, so that the bound holds in any other program too.
    """
    pixels = job.image.pixels
    if pixels.dtype.kind == "u":
        return job.budget.kind == "size" and scales.is_measured(job.image)
    if job.image.profile:
        return bool(pixels.min() < -_MEASURED_DARK * pixels.max())
    return scales.is_measured(job.image)


def _jpeg_ls(job: wavedesk.Job) -> list[Ladder]:
    _check_sides(job, "JPEG-LS", 65535)
    loosest = 127 if job.image.pixels.itemsize == 1 else 255

    pixels = _squeezed(job.image)

    def encode(near: int) -> Encoded:
        return Encoded(
            _tagged(bytes(imagecodecs.jpegls_encode(pixels, level=near)), job.image), settings=f"NEAR {near}"
        )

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

    def lossy(setting: int) -> Encoded:
        bound = bounds[setting - 1]
        return Encoded(encode(rounded(job.image, bound)), settings=f"to within {bound:g}")

    def on_fitted_levels(setting: int) -> Encoded:
        return Encoded(encode(fitted(job.image, setting + 1)), settings=f"{setting + 1} levels")

    ladders = [Ladder(ROUNDED, len(bounds), lossy), *_lossless(job, encode)]
    if job.image.pixels.itemsize == 1 and job.image.planes in (1, 3):  # fitting would make opaque pixels translucent
        ladders.append(Ladder("fitted", _MOST_FITTED_LEVELS - 1, on_fitted_levels))
    return ladders


LADDERS: dict[str, Callable[[wavedesk.Job], list[Ladder]]] = {
    "jpeg": _jpeg,
    "jpeg2000": _jpeg_2000,
    "webp": _webp,
    "avif": _avif,
    "jpeg-xl": _jpeg_xl,
    "jpeg-ls": also_in_eight_bits(_jpeg_ls),
    "png": also_in_eight_bits(_png),
}
