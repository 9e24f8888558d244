"""Makes assets/tour.wavedesk, as `wavedesk demo` would from these pictures, and the first start's comparison.

The pictures come from the tour that it replaces, unless a folder is named that has files of their names.
"""

import sys
from dataclasses import replace
from pathlib import Path

from wavedesk.exhibit import dial_stops, storage
from wavedesk.exhibit.demo import sources, talk
from wavedesk.exhibit.demo.running import Runner
from wavedesk.exhibit.setup import DialSetup, Key, View
from wavedesk.gui.state.common import assets
from wavedesk.gui.state.questions import presets
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.files import write_file
from wavedesk.model.image import with_notices
from wavedesk.model.machine import cores
from wavedesk.model.result import Result

# Each file, with its name in the tour and its credit. The first leads, the second is squeezed, the third has the dial.
PICTURES = {
    "ct.tif": ("the CT scan", "A CT scan of a head, in Hounsfield units: pydicom-data, MIT licence"),
    "rocket.jpg": ("the rocket", "Falcon 9 with DSCOVR: SpaceX, public domain"),
    "chelsea.png": ("the cat", "Photograph: Stefan van der Walt, CC0"),
}
WELCOME_NORMS = ("1", "1.5", "2", "3", "4", "8", "∞")  # each stop adds a picture to the wheel


def source(file: str, folder: Path | None) -> sources.Source:
    name, credit = PICTURES[file]

    def read(pool: Pool, _: object) -> sources.Subject:
        if folder and (folder / file).exists():
            subject = sources.from_file(folder / file).read(pool, bool)
            return subject._replace(name=name, image=with_notices(subject.image, ()), credit=credit)
        old = next(
            each for each in storage.from_bytes(assets.TOUR.read_bytes(), "the tour").pictures if each.name == name
        )
        return sources.Subject(name, old.original, old.file_size, credit=credit)

    return sources.Source(name, read)


def welcome(picture: storage.SavedPicture, pool: Pool) -> storage.Saved:
    """It asks "Which norm?", and has the answer to "Which solver?" ready, so that neither waits for the compiler."""
    image, results = picture.original, dict[Key, Result]()
    setup = dial_stops.with_dial(presets.which_norm(image).setup, 1, pool.catalogue.result(), image)
    assert setup.dial is not None
    stops = tuple(stop for stop in setup.dial.stops if stop.norm in WELCOME_NORMS)
    setup = setup.model_copy(update={"dial": DialSetup(pane=setup.dial.pane, stops=stops)})
    for key, neighbours in (dial_stops.runs(setup) | dial_stops.runs(presets.which_solver(image).setup)).items():
        results[key] = pool.ask(key.request(image, start=next(filter(None, map(results.get, neighbours)), None)))
    view = View(centre=(image.width / 2, image.height / 2))
    return storage.Saved((replace(picture, name="chelsea.png", results=results),), 0, setup, view, ())


def main(folder: Path | None = None) -> None:
    with Pool(1, cores()) as pool:
        pictures = [source(file, folder) for file in PICTURES]
        tour, left_out = talk.build(pictures, Runner(pool, tell=print), max_effort=True)
        assert not left_out
        start = welcome(next(each for each in tour.pictures if each.name == PICTURES["chelsea.png"][0]), pool)
    write_file(assets.TOUR, storage.to_bytes(tour, compact=True))
    write_file(assets.WELCOME, storage.to_bytes(start, compact=True))
    print("\n".join(slide.name for slide in tour.scenes))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
