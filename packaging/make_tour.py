"""Makes assets/tour.wavedesk from real solver runs. It needs scikit-image, for three of the pictures.

Each scene's function returns its caption and its loupes, and asserts whatever the caption claims. The tests run them
again on a fresh solve.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

import wavedesk
from wavedesk import Budget, Image, Result
from wavedesk.exhibit import dial_stops, storage, weight_mask
from wavedesk.exhibit.setup import Key, PaneSource, Scene, Setup, View
from wavedesk.gui.state.common import assets
from wavedesk.host import defaults
from wavedesk.host.api import default_registry
from wavedesk.host.solving import run
from wavedesk.imaging.read import read_frame
from wavedesk.model.image import with_notices
from wavedesk.model.units import format_number, format_size
from wavedesk.report import loupes, maps

CREDITS = {
    "hubble_deep_field.jpg": "Hubble eXtreme Deep Field: NASA, public domain",
    "rocket.jpg": "Falcon 9 with DSCOVR: SpaceX, public domain",
    "chelsea.png": "Photograph: Stefan van der Walt, CC0",
    "camera.png": "Photograph: Lav Varshney, CC0",
    "emblem.png": "Drawn for WaveDesk",
}
BOUNDED = {"wavelet-codec:norm=inf": "Bounded"}
AVERAGED = {"wavelet-codec:norm=2": "Unbounded"}
JPEG, AVIF = {"jpeg:tune=eye": "JPEG"}, {"avif:tune=eye": "AVIF"}
FACE = (160, 70, 170, 150)

Told = tuple[str, dict[str, Any]]
"""A caption, and settings of the view."""


@dataclass(frozen=True)
class Plan:
    """`panes` maps solvers to their plain names. `tell` is given the original, and then each pane's result.

    `dial` is the pane that has one, counted from 0.
    """

    title: str
    picture: str
    panes: dict[str, str]
    budget: Budget
    tell: Callable[..., Told]
    view: dict[str, Any] = field(default_factory=dict)
    marked: tuple[int, int, int, int] | None = None
    dial: int | None = None


def galaxies(original: Image, ours: Result, *rivals: Result) -> Told:
    brightest = original.pixels.max(axis=2).astype(int)
    dimming = np.min([brightest - rival.image.pixels.max(axis=2) for rival in rivals], axis=0)
    places = peaks(dimming * (dimming > 0.6 * brightest), 3, apart=40)
    for x, y in places:
        kept, *lost = (int(each.image.pixels[y, x].max()) / brightest[y, x] for each in (ours, *rivals))
        assert kept > 0.6 > 0.4 > max(lost), "the bounded file keeps each galaxy, and both rivals erase it"
    assert all(rival.errors.mean_abs < ours.errors.mean_abs for rival in rivals)
    caption = (
        f"In the same {allowed(ours)}, two files win on average error ({average(rivals[0])} and {average(rivals[1])}, "
        f"against {average(ours)}) but erase the faint galaxies in loupes 1 to 3: their worst pixels are off by "
        f"{worst(rivals[0])} and {worst(rivals[1])} of 255, and the bounded file's by {worst(ours)}."
    )
    return caption, {"loupes": (*places, worst_place(original, ours)), "loupe_side": 11}


def struts(original: Image, ours: Result, jpeg: Result, avif: Result) -> Told:
    towers = np.zeros((original.height, original.width), bool)
    towers[: original.height * 2 // 3] = True  # above the lamps
    lost = around(maps.pixel_errors(original, avif.image) ** 4 - maps.pixel_errors(original, ours.image) ** 4)
    places = peaks(lost * towers, 3, apart=40)
    for place in places:
        box = np.s_[place[1] - 8 : place[1] + 8, max(place[0] - 8, 0) : place[0] + 8]
        assert maps.pixel_errors(original, avif.image)[box].max() > 1.4 * ours.errors.max_abs
    assert ours.errors.max_abs < min(jpeg.errors.max_abs, avif.errors.max_abs)
    caption = (
        f"In {allowed(ours)}, AVIF looks clean but drops struts that the bounded file only blurs; its worst "
        f"pixel is off by {worst(avif)} of 255, JPEG's by {worst(jpeg)}, and the bounded file's by {worst(ours)}."
    )
    return caption, {"loupes": (*places, worst_place(original, ours)), "loupe_side": 26}


def promise(original: Image, ours: Result, *rivals: Result) -> Told:
    bound = ours.errors.max_abs
    none, jpeg, avif = (int((maps.pixel_errors(original, each.image) > bound).sum()) for each in (ours, *rivals))
    assert none == 0 < min(jpeg, avif)
    caption = (
        f"Every pixel that is off by more than {worst(ours)} of 255 is lit: {jpeg:,} in JPEG, {avif:,} in AVIF, "
        "and none in the bounded file."
    )
    return caption, {"threshold": bound}


def norms(original: Image, *results: Result) -> Told:
    figures = []
    for key, winner in zip(("mean_abs", "rms", "max_abs"), results, strict=True):
        assert all(getattr(winner.errors, key) < getattr(other.errors, key) for other in results if other is not winner)
        figures.append(format_number(getattr(winner.errors, key)))
    caption = (
        f"With one solver and {results[0].budget}, each norm wins its own measure: the average error ({figures[0]}), "
        f"the RMS error ({figures[1]}) or the worst pixel ({figures[2]})."
    )
    return caption, {}


def smallest(original: Image, ours: Result, *rivals: Result) -> Told:
    runner_up = min(len(rival.data) for rival in rivals)
    others = (
        solve(original, Key(PaneSource(name=name), ours.budget, None))
        for name in ("jpeg", "avif", "jpeg-xl", "jpeg-ls", "png")
    )
    assert len(ours.data) < runner_up <= min(len(other.data) for other in others)
    assert all(each.errors.max_abs <= ours.budget.value for each in (ours, *rivals))
    caption = (
        f"All three keep every pixel within {ours.budget.value:g} of 255; the bounded codec needs "
        f"{format_size(len(ours.data))} for it, and the best of seven standard codecs {format_size(runner_up)}."
    )
    return caption, {}


def planes(original: Image, wavelets: Result, svd: Result) -> Told:
    share = {part: round(100 * size / len(wavelets.data)) for part, size in wavelets.breakdown.items()}
    colour = sum(share[f"{plane} values"] for plane in "RGB")
    assert wavelets.errors.rms < svd.errors.rms
    caption = (
        f"The meter shows {share['positions']}% of {allowed(wavelets)} spent on where the detail is (light blue), "
        f"{colour}% on colour and {share['A values']}% on transparency (violet); the wavelets' RMS error is "
        f"{format_number(wavelets.errors.rms)}, and SVD's {format_number(svd.errors.rms)}."
    )
    return caption, {}


def region(original: Image, heeding: Result, ignoring: Result) -> Told:
    (inside, outside), theirs = (each.max_abs for each in heeding.regions.values()), ignoring.regions["inside"].max_abs
    assert inside < 0.5 * min(theirs, outside)
    caption = (
        f"Told that the tinted part matters, the solver keeps it within {inside:g} of 255 and lets the rest "
        f"go to {outside:g}; JPEG cannot be told, and in the same {allowed(heeding)} is off by {theirs:g} there."
    )
    return caption, {"loupes": ((232, 150), (262, 172), (290, 140), worst_place(original, heeding))}


def cost(original: Image, ours: Result, avif: Result) -> Told:
    assert avif.errors.mean_abs < ours.errors.mean_abs and avif.errors.ssim > ours.errors.ssim
    lost = around(maps.pixel_errors(original, ours.image) ** 2 - maps.pixel_errors(original, avif.image) ** 2)
    caption = (
        f"Where no single detail matters, choose AVIF: in {allowed(ours)} its average error is "
        f"{average(avif)} against {average(ours)}, "
        "and browsers open it."
    )
    return caption, {"loupes": (*peaks(lost, 3, apart=50), worst_place(original, avif))}


THIRD_OF_A_BIT = Budget("bpp", 0.3)
PLANS = (
    Plan("What an average hides", "hubble_deep_field.jpg", BOUNDED | AVERAGED | AVIF, THIRD_OF_A_BIT, galaxies),
    Plan("Against JPEG and AVIF, at one size", "rocket.jpg", BOUNDED | JPEG | AVIF, THIRD_OF_A_BIT, struts),
    Plan(
        "The promise holds for every pixel",
        "rocket.jpg",
        BOUNDED | JPEG | AVIF,
        THIRD_OF_A_BIT,
        promise,
        {"layer": "threshold"},
    ),
    Plan(
        "Three ways to be wrong",
        "chelsea.png",
        dict(zip(defaults.NORM_PANES, ("Greedy ℓ1", "Greedy ℓ2", "Greedy ℓ∞"), strict=True)),
        Budget("terms", 4_000),
        norms,
        {"figure": "all"},
        dial=1,
    ),
    Plan(
        "The smallest file for one promise",
        "chelsea.png",
        BOUNDED | {"jpeg2000": "JPEG 2000", "webp": "WebP"},
        Budget("max_error", 8),
        smallest,
    ),
    Plan(
        "Where the bits go",
        "emblem.png",
        {"multiplane:wavelet=sym4,refine=true": "Wavelets", "svd": "SVD"},
        Budget("bpp", 0.5),
        planes,
        {"figure": "rms"},
    ),
    Plan(
        "A region that matters",
        "camera.png",
        BOUNDED | JPEG,
        THIRD_OF_A_BIT,
        region,
        marked=FACE,
    ),
    Plan("What the promise costs", "rocket.jpg", BOUNDED | AVIF, Budget("bpp", 0.15), cost, {"figure": "mean_abs"}),
)


def worst(result: Result) -> str:
    return format_number(result.errors.max_abs)


def average(result: Result) -> str:
    return format_number(result.errors.mean_abs)


def allowed(result: Result) -> str:
    return format_size(int(result.budget.value * result.image.width * result.image.height / 8))


def worst_place(original: Image, result: Result) -> loupes.Place:
    """The last loupe goes against the scene's own case."""
    return loupes.worst_spots(original, result.image)[0].place


def around(values: np.ndarray, reach: int = 5) -> np.ndarray:
    """Sums over the square around each pixel."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, reach), (2 * reach + 1,) * 2)
    return windows.sum(axis=(2, 3))


def peaks(values: np.ndarray, count: int, apart: int) -> list[loupes.Place]:
    values, places = values.astype(float), []
    for _ in range(count):
        y, x = map(int, np.unravel_index(values.argmax(), values.shape))
        values[max(y - apart, 0) : y + apart, max(x - apart, 0) : x + apart] = -np.inf
        places.append((x, y))
    return places


def source_of(name: str) -> Path:
    ours = assets.FOLDER / "samples" / name
    return ours if ours.exists() else Path(str(resources.files("skimage.data") / name))


def solve(original: Image, key: Key, start: Result | None = None) -> Result:
    assert key.budget is not None
    weights = read_frame(key.weights, "the weights").image.pixels[..., 0] if key.weights else None
    data = start.data if start else None
    result = run.run(default_registry(), original, key.source.name, key.budget, weights=weights, start=data)
    return run.with_ssim(original, result)


def scene_of(plan: Plan, place: int, picture: storage.SavedPicture) -> Scene:
    """It solves whichever panes the picture's results lack."""
    original = picture.original
    weights = plan.marked and weight_mask.with_rectangle(None, original, plan.marked, weight_mask.USUAL_WEIGHT)
    panes = tuple(PaneSource(name=solver) for solver in plan.panes)
    setup = Setup(panes=panes, budget=plan.budget, weights=weights, names=tuple(plan.panes.items()))
    if plan.dial is not None:
        setup = dial_stops.with_dial(setup, plan.dial, default_registry().catalogue(), original)
    for key in Key.all_of(setup):
        if key not in picture.results:
            picture.results[key] = solve(original, key)
    results = [picture.results[key] for key in Key.all_of(setup)]
    caption, view = plan.tell(original, *results)
    found: dict[str, Any] = {"loupes": loupes.found(original, [result.image for result in results], len(panes))}
    middle = (original.width / 2, original.height / 2)
    return Scene(
        name=plan.title,
        caption=caption,
        setup=setup,
        view=View(centre=middle, **found | plan.view | view),
        picture=place,
    )


def solve_stops(setup: Setup, picture: storage.SavedPicture) -> None:
    """So that the dial turns with no solver."""
    for key, neighbours in dial_stops.runs(setup).items():
        if key not in picture.results:
            start = next(filter(None, map(picture.results.get, neighbours)), None)
            picture.results[key] = solve(picture.original, key, start)


def tour() -> storage.Saved:
    pictures = {
        name: storage.SavedPicture(
            name, with_notices(wavedesk.load(path), ()), {}, path.stat().st_size, credit=CREDITS[name]
        )
        for name, path in {plan.picture: source_of(plan.picture) for plan in PLANS}.items()
    }
    scenes = tuple(scene_of(plan, list(pictures).index(plan.picture), pictures[plan.picture]) for plan in PLANS)
    for plan, scene in zip(PLANS, scenes, strict=True):
        solve_stops(scene.setup, pictures[plan.picture])
    return storage.Saved(tuple(pictures.values()), scenes[0].picture, scenes[0].setup, scenes[0].view, scenes)


if __name__ == "__main__":
    made = tour()
    assets.TOUR.write_bytes(storage.to_bytes(made, compact=True))
    print("\n".join(f"{scene.name}: {scene.caption}" for scene in made.scenes))
