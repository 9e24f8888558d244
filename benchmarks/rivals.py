"""`wavelet-codec` against the standard codecs, from real files. It times nothing, and takes about two hours."""

import contextlib
import statistics

import imagecodecs
import PIL.features
from common import data_folder, geometric_mean, pictures, report

import wavedesk
from wavedesk_standard.rounding import rounded

OURS = ("wavelet-codec:norm=inf", "wavelet-codec:norm=2", "wavelet-codec:effort=max")
# The window runs JPEG, JPEG 2000 and WebP at their strongest already.
RIVALS = ("avif:speed=2,subsampling=444", "avif", "jpeg2000", "webp", "jpeg-xl:effort=9", "jpeg-xl", "jpeg")
LOSSY_AT_A_BOUND = ("jpeg2000", "avif", "webp", "jpeg")


def versions() -> None:
    from_pillow = (f"{name} {PIL.features.version(name)}" for name in ("libjpeg_turbo", "webp", "avif"))
    others = (
        getattr(imagecodecs, f"{name}_version")() for name in ("jpeg2k", "jpegxl", "jpegls", "png", "sz3", "sperr")
    )
    print(f"Pillow {PIL.__version__}, imagecodecs {imagecodecs.__version__}:", ", ".join([*from_pillow, *others]))


def with_norm(solver: str, norm: str) -> str:
    return f"{solver}{',' if ':' in solver else ':'}norm={norm}"


def size(image: wavedesk.Image, solver: str, bound: int) -> int:
    return len(wavedesk.compress(image, solver, max_error=bound).data)


def rival_sizes(image: wavedesk.Image, bound: int) -> dict[str, int]:
    sizes = {solver: size(image, solver, bound) for solver in ("jpeg-xl", "jpeg-ls", "png", "sz3", "sperr")}
    for solver in LOSSY_AT_A_BOUND if bound > 1 else ():  # below that, their lossy files are far larger than the rest
        with contextlib.suppress(wavedesk.BudgetTooSmall):
            sizes[solver] = size(image, solver, bound)
    sizes["JPEG XL effort 9"] = len(imagecodecs.jpegxl_encode(rounded(image, bound).pixels, lossless=True, effort=9))
    sizes["WebP"] = len(imagecodecs.webp_encode(rounded(image, bound).pixels, lossless=True, method=6))
    return sizes | {"the best of these": min(sizes.values())}


def bounds(images: list[wavedesk.Image]) -> None:
    for bound in (0, 1, 4, 16):
        ours, rivals = (
            [size(image, OURS[0], bound) for image in images],
            [rival_sizes(image, bound) for image in images],
        )
        rates = (8 * own / (image.height * image.width) for own, image in zip(ours, images, strict=True))
        report(f"Largest error {bound}: bits per pixel", geometric_mean(rates))
        for name in (name for name in rivals[0] if all(name in sizes for sizes in rivals)):
            ratios = [own / sizes[name] for own, sizes in zip(ours, rivals, strict=True)]
            report(f"  size over {name}", geometric_mean(ratios), 0.58 if (bound, name) == (4, "jpeg-ls") else None)
        report("    on the closest picture", max(ratios))


def screenshots(screens: dict[str, wavedesk.Image]) -> None:
    for name, image in screens.items():
        for bound in (0, 4):
            levels = rounded(image, bound).pixels
            rivals = imagecodecs.jpegxl_encode(levels, lossless=True), imagecodecs.webp_encode(levels, lossless=True)
            best = min(*map(len, rivals), size(image, "png", bound))
            report(
                f"{name}, largest error {bound}: over the best of JPEG XL, WebP, PNG",
                size(image, OURS[0], bound) / best,
            )


def rate(images: list[wavedesk.Image], bpp: float) -> None:
    """A rival's steps can leave some of a size unused, so ours is measured again at the size that each rival took."""
    results, lowest = {}, {}
    for solver in (*OURS, *RIVALS):
        results[solver] = found = [wavedesk.compress(image, solver, bpp=bpp) for image in images]
        report(f"{bpp} bpp, {solver}: largest error", geometric_mean(each.errors.max_abs for each in found))
        report("  average error", geometric_mean(each.errors.mean_abs for each in found))
        report("  PSNR", statistics.mean(each.errors.psnr for each in found), unit="dB")
        report("  SSIM", statistics.mean(each.errors.ssim for each in found))
        if solver in RIVALS:
            gains = [
                wavedesk.compress(image, OURS[1], size=len(theirs.data)).errors.psnr - theirs.errors.psnr
                for image, theirs in zip(images, found, strict=True)
            ]
            report("  norm=2's lead at its sizes", statistics.mean(gains), unit="dB")
            report("    on the worst picture", min(gains), unit="dB")
            lowest[solver] = [
                wavedesk.compress(image, with_norm(solver, "inf"), bpp=bpp).errors.max_abs for image in images
            ]
            report("  largest error with norm=inf", geometric_mean(lowest[solver]))
    ratios = (
        ours.errors.max_abs / min(errors[at] for errors in lowest.values()) for at, ours in enumerate(results[OURS[0]])
    )
    report("norm=inf: largest error over the best rival's, picture by picture", geometric_mean(ratios), at_most=0.5)


if __name__ == "__main__":
    data = data_folder(__doc__)
    kodak = list(pictures(data / "kodak").values())
    versions()
    bounds(kodak)
    screenshots(pictures(data / "screen"))
    for bits in (1, 0.25):
        rate(kodak, bits)
