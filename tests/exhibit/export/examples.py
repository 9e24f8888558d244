"""Slides whose errors are known, made with no solver and no worker."""

import dataclasses
import functools

import numpy as np

import wavedesk
from wavedesk.exhibit import storage
from wavedesk.exhibit.export import slides
from wavedesk.exhibit.setup import DialSetup, Key, PaneSource, Scene, Setup, Stop, View
from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.imaging import metrics
from wavedesk.model.image import adopt
from wavedesk.model.metric import Measurement

GREY = adopt(np.full((24, 32, 1), 100, np.uint8))
WORST = {"rival": 20, "first": 10, "second": 15, "third": 30}
BUDGET = wavedesk.Budget("size", 900)


class _Scorer:
    def score(self, request):
        return Measurement(1000.0 + request.decoded.pixels.max())


@functools.cache
def _result(name, budget):
    pixels = GREY.pixels.copy()
    pixels[3, 3] += WORST[name]
    made, decoded = wavedesk.compress(GREY, "jpeg", size=900), adopt(pixels)
    return dataclasses.replace(made, solver=name, budget=budget, image=decoded, errors=metrics.compare(GREY, decoded))


def slide(title="", caption="", has_dial=False, names=(("rival", "JPEG 2000"),), budget=BUDGET, ends=False, **view):
    """Its panes are "rival" and "first". The dial turns the latter. With `ends`, its end stops stand on either side."""
    sources = [PaneSource(name=name) for name in WORST]
    stops = tuple(Stop(norm=norm, source=source) for norm, source in zip("123", sources[1:], strict=True))
    dial = DialSetup(pane=1, stops=stops) if has_dial else None
    setup = Setup(panes=sources[1:] if ends else sources[:2], budget=budget, names=names, dial=dial)
    results = {Key.of(source, budget, None): _result(source.name, budget) for source in sources}
    scene = Scene(name=title, caption=caption, setup=setup, view=View(shows_loupes=False, **view))
    saved = storage.Saved((storage.SavedPicture("grey.png", GREY, results),), 0, setup, View(), (scene,))
    return slides.slides_of(saved, Catalogue(), _Scorer())[0]
