"""Where the loupes are. They follow the results until the user moves one."""

import threading

from wavedesk.exhibit import layers
from wavedesk.gui.state.common.background_cache import BackgroundCache, RunInBackground
from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.inspecting.inspection import Inspection
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.pane import Status
from wavedesk.model.image import Image
from wavedesk.report import loupes
from wavedesk.report.loupes import Place
from wavedesk.report.shading import Area, Levels, Stretch

_SEARCHING = threading.Lock()


def _worst_spots(original: Image, decoded: Image, levels: Levels | None) -> list[loupes.Spot]:
    """One search at a time. Several pass the GIL among themselves, and the window is left waiting for it."""
    with _SEARCHING:
        return loupes.worst_spots(original, decoded, levels)


class Loupes:
    """While any pane is being solved they stay put, or they would jump at every move of the slider.

    Nor does a turn of the dial move them.
    """

    def __init__(self, comparison: Comparison, inspection: Inspection, run: RunInBackground) -> None:
        self._comparison, self._inspection = comparison, inspection
        self._spots: BackgroundCache[list[loupes.Spot]] = BackgroundCache(_worst_spots, run)
        self._found: tuple[Place, ...] = ()
        self._are_final = self._are_real = False
        self._found_for: object = None
        self._stretches: dict[Area, Stretch | None] = {}
        self.changed: Signal[[]] = Signal()
        for cause in (comparison.pane_changed, comparison.panes_changed, comparison.solved, inspection.changed):
            cause.connect(lambda *_: self._stretches.clear())
        comparison.picture_changed.connect(self._start_over)
        comparison.pane_changed.connect(lambda _: self._find())
        for signal in (comparison.panes_changed, self._spots.changed, inspection.changed):
            signal.connect(self._find)

    @property
    def places(self) -> tuple[Place, ...]:
        view = self._inspection.view
        return (view.loupes or self._found) if view.shows_loupes and not self._comparison.is_shrinking else ()

    @property
    def to_keep(self) -> tuple[Place, ...]:
        """The places, or none if they are still to be found."""
        return self._inspection.view.loupes or (self._found if self._are_final else ())

    @property
    def lens(self) -> loupes.Lens:
        width, height = self._inspection.viewport.picture
        return loupes.Lens.of((int(width), int(height)), self._inspection.view.loupe_side)

    def stretch(self, area: Area) -> Stretch | None:
        """It takes in the dial's stops, so that it stays as it is while that turns."""
        comparison, inspection = self._comparison, self._inspection
        if (original := comparison.original) is None or not inspection.stretches_loupes:
            return None
        if area not in self._stretches:
            results = [*filter(None, (pane.result for pane in comparison.panes)), *comparison.held.values()]
            decoded = [result.image for result in results]
            self._stretches[area] = layers.loupe_stretch(inspection.view, inspection.look, original, decoded, area)
        return self._stretches[area]

    def magnify(self, factor: float) -> None:
        side = min(max(round(self.lens.side / factor), loupes.NARROWEST), loupes.WIDEST)
        self._inspection.set(loupe_side=side)

    def move(self, index: int, place: Place) -> None:
        self._inspection.set(loupes=(*self.places[:index], place, *self.places[index + 1 :]))

    def add(self, place: Place) -> None:
        if len(self.places) < loupes.MOST:
            self._inspection.set(loupes=(*self.places, place), shows_loupes=True)

    def remove(self, index: int) -> None:
        others = self.places[:index] + self.places[index + 1 :]
        self._inspection.set(loupes=others, shows_loupes=bool(others))

    def find_again(self) -> None:
        self._found_for = None
        self._inspection.set(loupes=(), loupe_side=None, shows_loupes=True)
        self._find()

    def _start_over(self) -> None:
        self._spots.keep_only()
        self._stretches.clear()
        self._found, self._are_real, self._found_for = (), False, None
        self._find()

    def _find(self) -> None:
        original, panes, view = self._comparison.original, self._comparison.panes, self._inspection.view
        self._are_final = False
        if original is None or view.loupes or not view.shows_loupes or self._comparison.is_shrinking:
            return
        if self._comparison.dial and self._found_for == self._all_but_norms():
            self._are_final = True
            return
        count, is_solving = loupes.count_for(len(panes)), any(pane.status is Status.RUNNING for pane in panes)
        is_unfinished = not self._are_real or len(self._found) != count
        # The tiles of a preview lie under the loupes, which must not move off them.
        is_previewed = len(self._found) == count and any(pane.tile_preview for pane in panes)
        if is_previewed or (is_solving and not is_unfinished):
            return
        self._spots.keep_only(*panes)
        spots = [self._spots.get(pane, original, pane.current.image, self._levels) for pane in panes if pane.current]
        self._are_final = not is_solving and None not in spots
        self._found_for = self._all_but_norms() if self._are_final and len(spots) == len(panes) else None
        if self._are_final or is_unfinished:
            self._are_real |= self._are_final
            found = loupes.chosen(list(filter(None, spots)), (original.width, original.height), count)
            if found != self._found:
                self._found = found
                self.changed.emit()

    @property
    def _levels(self) -> Levels | None:
        """Those that bear on the places."""
        return self._inspection.levels if self._inspection.is_measured else None

    def _all_but_norms(self) -> object:
        comparison, catalogue = self._comparison, self._comparison.catalogue
        sources = [catalogue.without_norm(pane.solver) if pane.solver else pane.source for pane in comparison.panes]
        return sources, comparison.budget, comparison.weights, self._levels
