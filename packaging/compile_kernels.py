"""Fills the installed WaveDesk with the machine code that a bundle ships. bundle.py runs it in its own environment.

A kernel is compiled for the types that it is called with, and those depend on the picture. So after `wavedesk prepare`,
this asks what the window and the commands would, of each kind of picture.
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import wavedesk
from wavedesk.cli.prepare import prepare
from wavedesk.gui.state.common import assets
from wavedesk.gui.state.questions import presets
from wavedesk.host import defaults
from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.kernels import _shipped
from wavedesk.model.budget import Budget
from wavedesk.model.image import SAMPLE_TYPES, Image
from wavedesk.model.machine import cores

SAMPLES = assets.ICON.parent / "samples"
CROP = np.s_[100:180, 200:312]
LARGE = ((1500, 1800, 3), (2400, 3600, 1))  # the toolkits change their types at 8 million samples, and as many pixels


def in_each_type(pixels: np.ndarray) -> Iterator[Image]:
    """The deep ones are dithered, as a picture with few levels is coded as one of fewer bits."""
    fine = (pixels + np.random.default_rng(0).random(pixels.shape, np.float32)) / np.float32(256)
    for sample_type in SAMPLE_TYPES:
        yield Image(fine if sample_type == "float32" else (fine * (np.iinfo(sample_type).max + 1)).astype(sample_type))


def small_pictures(photograph: np.ndarray) -> Iterator[Image]:
    colour = photograph[CROP]
    for pixels in (colour, colour[..., :1], wavedesk.load(SAMPLES / "emblem.png").pixels[::4, ::4]):
        yield from in_each_type(pixels)
    for few in (colour // 32 * 32, colour[..., :1] // 32 * 32):
        yield from (Image(few.astype(sample_type)) for sample_type in SAMPLE_TYPES)


def questions(image: Image) -> Iterator[tuple[str, Budget]]:
    terms = presets.which_norm(image).budget
    yield from ((solver, terms) for solver in (*defaults.NORM_PANES, *defaults.NORM_SOLVERS))
    yield defaults.NORM_PANES[0].replace("norm=1", "norm=4"), terms  # a stop of the dial
    for solver in (*defaults.SOLVER_PANES, defaults.DEFAULT, defaults.BOUNDED, defaults.LOWEST_RMS):
        yield solver, Budget("bpp", 0.5)
    yield defaults.BOUNDED, Budget("bpp", 4)
    for solver in (defaults.BOUNDED, defaults.SMALLEST):
        yield from ((solver, Budget("max_error", share * float(image.pixels.max()))) for share in (0, 1e-5, 0.02))


def use(pool: Pool, image: Image) -> None:
    """A refusal is passed over: not every solver and metric takes every picture."""
    for solver, budget in questions(image):
        ending = pool.wait_for(messages.Compress(image, solver, budget, previews=True))
        if isinstance(ending, messages.Finished):
            result = ending.outcome
            pool.wait_for(messages.Locate(result.data))
        elif not ending.refusal:
            raise wavedesk.Error(ending.message)
    for metric in pool.catalogue.result().metrics:
        pool.wait_for(messages.Measure(image, result.image, metric.name, with_map=True))


def use_large(pool: Pool, image: Image) -> None:
    pool.ask(messages.Compress(image, defaults.NORM_PANES[-1], presets.which_norm(image).budget, previews=True))
    pool.ask(messages.Compress(image, defaults.NORM_PANES[-1], Budget("bpp", 0.05), previews=True))
    pool.ask(messages.Compress(image, defaults.BOUNDED, Budget("max_error", 0.02 * float(image.pixels.max()))))


def main() -> None:
    if not _shipped.suits_this_processor():
        sys.exit("This processor is too old to run the kernels that a bundle ships. Build on one with AVX2.")
    with tempfile.TemporaryDirectory() as empty:  # so that no cache serves, and none of the builder's plugins run
        os.environ.update(_shipped.settings_for_making(), NUMBA_CACHE_DIR=empty, WAVEDESK_HOME=empty)
        prepare()
        photograph = wavedesk.load(SAMPLES / "coffee.png").pixels
        with Pool(1, cores()) as pool, ThreadPoolExecutor(cores()) as threads:
            list(threads.map(lambda image: use(pool, image), small_pictures(photograph)))
            for height, width, planes in LARGE:
                tiled = np.tile(photograph[..., :planes], (6, 6, 1))[:height, :width]
                list(threads.map(lambda image: use_large(pool, image), in_each_type(tiled)))


if __name__ == "__main__":
    main()
