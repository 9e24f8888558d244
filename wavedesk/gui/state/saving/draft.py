"""A comparison on its way to a file: taken at one moment, and completed as its results arrive."""

import dataclasses

from wavedesk.exhibit import dial_stops
from wavedesk.exhibit.setup import Scene
from wavedesk.exhibit.snapshot import Outcome
from wavedesk.exhibit.storage import Saved, SavedPicture
from wavedesk.gui.state.documents import reading
from wavedesk.gui.state.panes.fetch import Wanted
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.gui.state.workspace import Workspace
from wavedesk.model.errors import Error

_MOST_BYTES = 500_000_000  # of samples: beyond it, pictures that are only in the strip are left out


class ComparisonDraft:
    """`lacking` are the results still to come. One that is `for_slides` has only the pictures that they show."""

    def __init__(self, workspace: Workspace, for_slides: bool = False) -> None:
        document, comparison = workspace.document, workspace.comparison
        assert comparison.picture is not None
        self._shown, self._setup = comparison.picture, comparison.setup
        self._view = document.view_to_keep() if for_slides else workspace.inspection.capture()
        self.scenes, self.weights = document.scenes, [picture.weights for picture in document.pictures]
        self.left_out: list[str] = []
        wanted = document.runs_of_scenes()
        if not for_slides:
            wanted += [
                Wanted(self._shown, comparison.key(pane)) for pane in comparison.panes if pane.current or pane.ticket
            ]
        elif not self.scenes:
            wanted += [Wanted(self._shown, *run) for run in dial_stops.runs(self._setup).items()]
        needed = {self._shown, *(each.picture for each in wanted)}
        self._pictures = {
            picture: _saved(picture) if picture.is_loaded else None
            for picture in document.pictures
            if picture in needed or not for_slides
        }
        self.lacking = []
        for each in dict.fromkeys(wanted):
            if result := comparison.known(each.picture, each.key):
                self.take(each, result)
            else:
                self.lacking.append(each)

    def take(self, wanted: Wanted, outcome: Outcome) -> None:
        if saved := self._pictures[wanted.picture]:
            if isinstance(outcome, str):
                saved.failures[wanted.key] = outcome
            else:
                saved.results[wanted.key] = outcome

    def saved(self, reads: bool = True) -> Saved:
        """If it `reads` the pictures that are not in memory, call it off the window's thread."""
        room = _MOST_BYTES - sum(saved.original.pixels.nbytes for saved in self._pictures.values() if saved)
        pictures, self.left_out = {}, []
        for picture, saved in self._pictures.items():
            if saved is None and reads and room > 0 and (saved := _read(picture)):
                room -= saved.original.pixels.nbytes
            if saved:
                pictures[picture] = dataclasses.replace(saved, results=dict(saved.results))
            else:
                self.left_out.append(picture.name)
        places = {picture.serial: place for place, picture in enumerate(pictures)}
        scenes = tuple(
            each.model_copy(update={"picture": places[each.picture]}) if isinstance(each, Scene) else each
            for each in self.scenes
        )
        return Saved(tuple(pictures.values()), list(pictures).index(self._shown), self._setup, self._view, scenes)


def _saved(picture: Picture) -> SavedPicture:
    return SavedPicture(picture.name, picture.image, {}, picture.file_size, picture.weights, picture.credit)


def _read(picture: Picture) -> SavedPicture | None:
    try:
        return _saved(reading.read_again(picture))
    except Error:
        return None
