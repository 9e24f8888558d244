"""How the pictures are being looked at."""

from typing import Any

from wavedesk.exhibit import layers
from wavedesk.exhibit.setup import View
from wavedesk.exhibit.weight_mask import USUAL_WEIGHT
from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.inspecting.viewport import Viewport
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.pane import Pane
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.imaging import display, metrics
from wavedesk.model.budget import further_metric
from wavedesk.report import shading

_OF_ONE_PICTURE = ("selection", "levels", "colour_map", "threshold", "loupes", "loupe_side", "stretches_loupes")


class Inspection:
    """`view` is saved with scenes. The probe, the pixel last `clicked` and the peek pass with the moment."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self._picture: Picture | None = None
        self.viewport = Viewport()
        self.view = View()
        self.probe: tuple[int, int] | None = None
        self.clicked: tuple[int, int] | None = None
        self.peeking = self.painting = False
        self.weight = USUAL_WEIGHT
        self.natural_levels, self.peak = (0.0, 1.0), 1.0
        self.is_measured = False
        self.changed: Signal[[]] = Signal()
        self.probed: Signal[[]] = Signal()
        comparison.picture_changed.connect(self._on_picture)
        comparison.panes_changed.connect(self.set)

    @property
    def levels(self) -> tuple[float, float]:
        return layers.display_range(self.view, self.natural_levels)

    @property
    def look(self) -> layers.Look:
        """Of the original, less any tint."""
        return layers.Look.of(self.view, self.natural_levels)

    @property
    def stretches_loupes(self) -> bool:
        return layers.stretches(self.view, self.is_measured)

    @property
    def threshold(self) -> float:
        return layers.threshold(self.view, self.peak)

    @property
    def error_scale(self) -> float:
        """It takes in the dial's stops, so that it stays as it is while that turns."""
        comparison = self._comparison
        return layers.error_scale(
            [*filter(None, (pane.result for pane in comparison.panes)), *comparison.held.values()]
        )

    @property
    def metric(self) -> str:
        """The further metric to measure: the one that was chosen, or else the target's, where a pane would show it."""
        comparison = self._comparison
        return self.view.metric or ("" if comparison.is_shrinking else further_metric(comparison.budget))

    @property
    def mode(self) -> str:
        return "wipe" if self._comparison.is_shrinking else self.view.mode

    @property
    def pair(self) -> list[Pane | None]:
        """The two sides of a wipe or flicker. None is the original."""
        panes = [None, *self._comparison.panes]
        return panes if self._comparison.is_shrinking else [panes[index] for index in self.view.pair]

    def set_mode(self, mode: str) -> None:
        """It ends "Make it small". On leaving the grid, the selected pane takes the second side."""
        comparison, view = self._comparison, self.view
        selected = comparison.panes.index(comparison.selected) + 1
        comparison.apply(comparison.setup.model_copy(update={"is_shrinking": False}))
        self.set(
            mode=mode, pair=(view.pair[0], selected) if view.mode == "grid" and selected not in view.pair else view.pair
        )

    def bring_into_view(self, pane: Pane) -> None:
        """A wipe or flicker that lacks it takes it as its second side."""
        if self.mode != "grid" and pane not in self.pair:
            self.set(pair=(self.view.pair[0], self._comparison.panes.index(pane) + 1))

    def set(self, **changes: Any) -> None:
        view = self.view.model_copy(update=changes).fitted(self._comparison.original, len(self._comparison.panes))
        if view != self.view or not changes:
            self.view = view
            self.changed.emit()

    def set_probe(self, pixel: tuple[int, int] | None) -> None:
        width, height = self.viewport.picture
        pixel = (
            pixel if pixel and self._comparison.original and 0 <= pixel[0] < width and 0 <= pixel[1] < height else None
        )
        if pixel != self.probe:
            self.probe = pixel
            self.probed.emit()

    def peek(self, held: bool) -> None:
        if held != self.peeking:
            self.peeking = held
            self.changed.emit()

    def set_painting(self, painting: bool) -> None:
        self.painting = painting
        self.changed.emit()

    def select(self, one: tuple[float, float], other: tuple[float, float]) -> None:
        """Select the pixels between two corners."""
        left, top = (max(0, int(min(ends))) for ends in zip(one, other, strict=True))
        right, bottom = (int(max(ends)) + 1 for ends in zip(one, other, strict=True))
        self.set(selection=(left, top, max(1, right - left), max(1, bottom - top)))

    def capture(self) -> View:
        return self.view.model_copy(update={"zoom": self.viewport.zoom, "centre": self.viewport.centre})

    def restore(self, view: View) -> None:
        self.set(**dict(view))
        width, height = self.viewport.picture
        self.viewport.look(view.zoom, (min(max(view.centre[0], 0), width), min(max(view.centre[1], 0), height)))

    def _on_picture(self) -> None:
        """A picture that comes back is seen as it was left."""
        if self._picture:
            self._picture.last_view = self.capture()
        self._picture = picture = self._comparison.picture
        if picture:
            image, last = picture.image, picture.last_view
            self.natural_levels, self.peak = display.natural_range(image), metrics.peak_of(image)
            self.is_measured = shading.is_measured(image)
            self.viewport.set_picture(image.width, image.height)
            self.set_probe(None)
            self.clicked = None
            self.view = self.view.model_copy(update={name: getattr(last or View(), name) for name in _OF_ONE_PICTURE})
            self.set()
            if last:
                self.viewport.look(last.zoom, last.centre)
