"""A folder under `auto` and one quality, against each format at the one setting that gives as good a worst picture."""

import bisect
import functools
import io
import statistics

import numpy as np
import PIL.Image
from common import data_folder, pictures, report

import wavedesk

SCORE = 80
FORMATS: dict[str, dict[str, object]] = {
    "JPEG": {"optimize": True, "progressive": True, "subsampling": "4:2:0"},
    "JPEG, full colour": {"optimize": True, "progressive": True, "subsampling": "4:4:4"},
    "WEBP": {"method": 6},
    "AVIF": {"subsampling": "4:2:0", "advanced": {"color:tune": "iq"}},
    "AVIF, full colour": {"subsampling": "4:4:4", "advanced": {"color:tune": "iq"}},
}


def looks(image: wavedesk.Image, decoded: wavedesk.Image) -> float:
    return wavedesk.measure(image, decoded, "ssimulacra2").value


def saved(image: wavedesk.Image, name: str, quality: int) -> tuple[int, float]:
    PIL.Image.fromarray(image.pixels).save(stream := io.BytesIO(), name.split(",")[0], quality=quality, **FORMATS[name])
    return stream.getbuffer().nbytes, looks(image, wavedesk.Image(np.asarray(PIL.Image.open(stream).convert("RGB"))))


def tell(what: str, files: list[tuple[int, float]]) -> None:
    sizes, scores = zip(*files, strict=True)
    report(f"{what}: total", sum(sizes) / 1000, unit="kB")
    print(f"    scores: worst {min(scores):.1f}, mean {statistics.fmean(scores):.1f}", flush=True)


def fixed(images: list[wavedesk.Image], name: str, total: int) -> None:
    """At the lowest setting that brings every picture to the score, and at the highest that fits in `total` bytes."""

    @functools.cache
    def folder(quality: int) -> list[tuple[int, float]]:
        return [saved(image, name, quality) for image in images]

    settings = range(50, 100)
    enough = bisect.bisect_left(settings, True, key=lambda at: min(score for _, score in folder(at)) >= SCORE)
    fitting = bisect.bisect_right(settings, total, key=lambda at: sum(size for size, _ in folder(at))) - 1
    for quality in (settings[min(enough, len(settings) - 1)], settings[max(fitting, 0)]):
        tell(f"{name} at quality {quality}", folder(quality))


def main() -> None:
    data = data_folder(__doc__)
    found = (image for name in ("kodak", "photos", "screen") for image in pictures(data / name).values())
    images = [wavedesk.Image(image.pixels) for image in found if image.planes == 3]  # JPEG has no alpha
    results = [wavedesk.compress(image, "auto", target=f"ssimulacra2={SCORE}") for image in images]
    tell(
        f"auto, {len(images)} pictures",
        [(len(r.data), looks(i, r.image)) for i, r in zip(images, results, strict=True)],
    )
    print("    formats:", *(result.suffix for result in results))
    for name in FORMATS:
        fixed(images, name, sum(len(result.data) for result in results))


if __name__ == "__main__":
    main()
