"""`wavelet-codec` against SZ3, SPERR, ZFP and LERC, on the single pictures of `science/`."""

import contextlib
import functools
from collections.abc import Callable, Iterable

import imagecodecs
import numpy as np
from common import data_folder, geometric_mean, report, seconds

import wavedesk
from wavedesk.imaging import holes

OURS, PATIENT = "wavelet-codec:norm=inf", "wavelet-codec:norm=inf,effort=max"
RIVALS = ("sz3", "sperr", "zfp", "lerc", "jpeg-ls", "jpeg-xl")
SHARES = {"Within 1% of the range": 0.01, "Within 0.1% of the range": 0.001, "Lossless": 0.0}


def bound_of(image: wavedesk.Image, share: float) -> float:
    samples = image.pixels if image.missing is None else image.pixels[~image.missing]
    return share * (float(samples.max()) - float(samples.min()))


def solver_sizes(image: wavedesk.Image, bound: float) -> dict[str, int]:
    sizes = {}
    for solver in RIVALS:
        with contextlib.suppress(wavedesk.BudgetTooSmall, wavedesk.SolverError):  # some cannot keep floats exactly
            sizes[solver] = len(wavedesk.compress(image, solver, max_error=bound).data)
    return sizes


def rival_sizes(image: wavedesk.Image, bound: float) -> dict[str, int]:
    """Where that is smaller, a rival marks holes with a fill value, or LERC with its mask."""
    sizes = solver_sizes(image, bound)
    if image.missing is not None:
        fill = np.floor(image.pixels[~image.missing].min() - 3 * bound) - 1
        marked = wavedesk.Image(np.where(image.missing, fill, image.pixels))
        sizes |= {name: min(size, sizes.get(name, size)) for name, size in solver_sizes(marked, bound).items()}
        masked = imagecodecs.lerc_encode(
            marked.pixels[..., 0], bound, masks=~image.missing[..., 0], version=6, compression="deflate"
        )
        sizes["lerc"] = min(sizes["lerc"], len(masked))
    better = min(sizes[solver] for solver in ("sz3", "sperr") if solver in sizes)
    return sizes | {"the better of SZ3 and SPERR": better, "the best rival": min(sizes.values())}


def report_each(what: str, ratios: dict[str, float]) -> None:
    report(what, geometric_mean(ratios.values()))
    print("    ", ", ".join(f"{name} {ratio:.2f}" for name, ratio in ratios.items()), flush=True)


def sizes(images: dict[str, wavedesk.Image], share: float) -> None:
    rivals = {name: rival_sizes(image, bound_of(image, share)) for name, image in images.items()}
    for solver in (OURS, PATIENT):
        ours = {
            name: len(wavedesk.compress(image, solver, max_error=bound_of(image, share)).data)
            for name, image in images.items()
        }
        for rival in dict.fromkeys(rival for theirs in rivals.values() for rival in theirs):
            ratios = {name: ours[name] / theirs[rival] for name, theirs in rivals.items() if rival in theirs}
            report_each(f"  {solver}: size over {rival}", ratios)


def plain_calls(image: wavedesk.Image, bound: float) -> Iterable[tuple[str, Callable[[], bytes], Callable]]:
    """Each library as its users call it, once. The solvers try several settings and check each, which is slower."""
    plane = holes.filled(image)[..., 0]
    floats = plane.astype(np.float32)
    room = int(bound) + 0.499 if np.array_equal(floats, np.rint(floats)) else bound
    sz3_decode = functools.partial(imagecodecs.sz3_decode, shape=floats.shape, dtype=np.float32)
    yield "SZ3", lambda: imagecodecs.sz3_encode(floats, mode="abs", abs=room), sz3_decode
    yield "SPERR", lambda: imagecodecs.sperr_encode(floats, room, mode="pwe"), imagecodecs.sperr_decode
    yield "ZFP", lambda: imagecodecs.zfp_encode(floats, room, mode="accuracy"), imagecodecs.zfp_decode
    yield "LERC", lambda: imagecodecs.lerc_encode(plane, bound, compression="zstd"), imagecodecs.lerc_decode


def times(images: dict[str, wavedesk.Image], share: float) -> None:
    """Our encoding includes decoding the result and measuring its errors, and may use every core."""
    ratios: dict[str, dict[str, float]] = {}
    for name, image in images.items():
        bound = bound_of(image, share)
        compress = functools.partial(wavedesk.compress, image, OURS, max_error=bound)
        encoding, decoding = seconds(compress), seconds(functools.partial(wavedesk.decompress, compress().data))
        for rival, encode, decode in plain_calls(image, bound):
            ratios.setdefault(f"encoding time over {rival}'s", {})[name] = encoding / seconds(encode)
            theirs = seconds(functools.partial(decode, encode()))
            ratios.setdefault(f"decoding time over {rival}'s", {})[name] = decoding / theirs
    for what, each in ratios.items():
        report_each(f"  {OURS}: {what}", each)


if __name__ == "__main__":
    paths = sorted((data_folder(__doc__) / "science").glob("*.tif"))
    singles = {path.stem: wavedesk.load(path) for path in paths if not path.stem.startswith("stack")}
    print(", ".join(getattr(imagecodecs, f"{name}_version")() for name in ("sz3", "sperr", "zfp", "lerc")))
    for title, part in SHARES.items():
        print(title)
        sizes(singles, part)
        if part:
            times(singles, part)
