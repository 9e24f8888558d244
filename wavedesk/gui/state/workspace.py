"""Everything that widgets observe, in one place."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from wavedesk.exhibit import layers
from wavedesk.exhibit.setup import Key
from wavedesk.exhibit.snapshot import Snapshot
from wavedesk.exhibit.standings import Entry, Standings, with_format
from wavedesk.gui.state.common.background_cache import BackgroundCache, RunInBackground
from wavedesk.gui.state.common.notices import Notices
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.documents.browsing import Browsing
from wavedesk.gui.state.documents.captioning import Captioning
from wavedesk.gui.state.documents.document import Document
from wavedesk.gui.state.documents.frames import Frames
from wavedesk.gui.state.documents.resizing import Resizing
from wavedesk.gui.state.documents.slide_editing import SlideEditing
from wavedesk.gui.state.documents.writer import BackgroundWriter
from wavedesk.gui.state.inspecting import probed
from wavedesk.gui.state.inspecting.audience import Audience
from wavedesk.gui.state.inspecting.curves import Curves
from wavedesk.gui.state.inspecting.dial import Dial
from wavedesk.gui.state.inspecting.inspection import Inspection
from wavedesk.gui.state.inspecting.loupes import Loupes
from wavedesk.gui.state.inspecting.scores import Scores
from wavedesk.gui.state.panes.comparison import Comparison, Post
from wavedesk.gui.state.panes.pane import Pane, Status
from wavedesk.gui.state.panes.targeting import Targeting
from wavedesk.gui.state.panes.tile_preview import Attention, TilePreview
from wavedesk.gui.state.questions.asking import Questions
from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging import metrics
from wavedesk.model.image import Image, tags_of
from wavedesk.model.metric import Score
from wavedesk.model.result import Errors, Result
from wavedesk.report import maps
from wavedesk.report.ranking import target_metric

_CLOSE_UP = 8


class Workspace:
    """Wherever a pane is asked for, None stands for the original. `changed` follows anything that moves a figure."""

    def __init__(self, pool: Pool, settings: Settings, notices: Notices, post: Post, run: RunInBackground) -> None:
        self.comparison = comparison = Comparison(pool, post)
        self.notices, self.post, self.run = notices, post, run
        self.inspection = inspection = Inspection(comparison)
        self.viewport = inspection.viewport
        self.loupes = Loupes(comparison, inspection, run)
        self.targeting = Targeting(comparison, notices)
        self.questions = Questions(comparison, inspection, settings, run)
        self.audience = Audience(inspection)
        self.document = Document(comparison, inspection, self.loupes, self.audience, self.questions.carried_to)
        self.questions.replacing_panes.connect(self.document.leave_scene)
        self.slides = SlideEditing(comparison, self.document, notices)
        self.captioning = Captioning(
            comparison, inspection, self.document, lambda: self.standings, lambda result: self.scores.of(result), run
        )
        self.browsing = Browsing(comparison, self.document, notices, run)
        self.resizing = Resizing(comparison, self.document, self.browsing)
        self.frames = Frames(comparison, inspection, self.document, notices, run)
        self.dial = Dial(comparison, inspection, self.audience, run, self.document.hold)
        self.dial.is_in_a_scene = lambda: self.document.is_editing
        comparison.attention = self._attention
        self.writer = BackgroundWriter(comparison, notices, run)
        self.curves = Curves(comparison, inspection)
        self.scores = Scores(comparison, inspection, self.dial)
        self._marking: list[Callable[[bytes | None, Image], bytes | None]] = []
        self.drawings: BackgroundCache[layers.Drawing] = BackgroundCache(self._draw, run)
        self._selections: BackgroundCache[Errors] = BackgroundCache(metrics.compare_inside, run)
        self.tails: BackgroundCache[maps.Tail] = BackgroundCache(maps.tail, run)
        comparison.picture_changed.connect(self._start_over)
        comparison.panes_changed.connect(self._drop_unused)
        self.dial.changed.connect(self._drop_unused)
        self.drawings.changed.connect(self._draw_ahead)

        self._standings: Standings | None = None
        self.changed: Signal[[]] = Signal()
        for signal in (
            comparison.picture_changed,
            comparison.setup_changed,
            comparison.panes_changed,
            comparison.pane_changed,
            comparison.selection_changed,
            comparison.catalogue_changed,
            inspection.changed,
            self.loupes.changed,
            self.audience.changed,
            self._selections.changed,
            self.scores.changed,
            self.dial.changed,
            self.captioning.changed,
        ):
            signal.connect(self._on_change)
        for signal in (self.changed, self.document.changed):
            signal.connect(self.captioning.note_results)

    def label(self, pane: Pane | None) -> str:
        """A plain one, while there is an audience."""
        return self.entry(pane).label if pane else "Original"

    @property
    def standings(self) -> Standings:
        """It has an entry for each pane, in their order."""
        if self._standings is None:
            comparison, selection = self.comparison, self.inspection.view.selection
            setup, audience = comparison.setup, self.audience
            setup = setup.model_copy(update={"names": ()}) if audience.sees_all else setup
            labels: Sequence[str] = [setup.label(source, comparison.catalogue) for source in setup.panes]
            if audience.is_present and not audience.sees_all:
                labels = setup.plain_labels(comparison.catalogue)
            labels = [
                with_format(label, pane.result, comparison.catalogue, setup.is_shrinking)
                for label, pane in zip(labels, comparison.panes, strict=True)
            ]
            entries = [
                Entry(
                    label,
                    pane.result,
                    self._errors(pane),
                    pane.is_stale,
                    pane.note,
                    pane.status is Status.RUNNING,
                    self.scores.of(pane.current),
                    self.scores.against_target(pane),
                )
                for label, pane in zip(labels, comparison.panes, strict=True)
            ]
            stops = [
                Entry("", result, self._errors_ahead(key, result), score=self.scores.of(result))
                for key, result in self.dial.results.items()
            ]
            budget = comparison.budget
            target = target_metric(budget.metric, comparison.catalogue) if budget.metric else None
            self._standings = Standings(budget, entries, selection and selection[2:], self.scores.metric, stops, target)
        return self._standings

    def entry(self, pane: Pane) -> Entry:
        return self.standings.entries[self.comparison.panes.index(pane)]

    @property
    def in_view(self) -> list[Entry]:
        panes = self.comparison.panes if self.inspection.mode == "grid" else filter(None, self.inspection.pair)
        return list(map(self.entry, panes))

    @property
    def map_scale(self) -> float:
        return self.scores.top if self.inspection.view.layer == "metric" else self.inspection.error_scale

    @property
    def legend(self) -> maps.Legend | None:
        """Of the pictures' values, or else of any maps on show."""
        inspection, original = self.inspection, self.comparison.original
        of_values = original and layers.value_legend(inspection.view, inspection.look, original, inspection.is_measured)
        return of_values or layers.legend(inspection.view, self.scores.metric, self.map_scale)

    def snapshot(self) -> Snapshot:
        """With no outcomes yet, but for the dial's."""
        comparison, scene = self.comparison, self.document.scene
        assert comparison.picture is not None
        return Snapshot(
            name=comparison.name,
            original=comparison.picture.image,
            file_size=comparison.picture.file_size,
            setup=comparison.setup,
            view=self.document.view_to_keep(),
            catalogue=comparison.catalogue,
            outcomes=dict(self.dial.results),
            locate=self.locate,
            caption=scene.caption if scene else "",
            area=self.viewport.in_view(),
            metric=self.scores.metric,
            score=comparison.pool.score,
        )

    def drawing(self, pane: Pane | None) -> layers.Drawing | None:
        """The latest that is ready, or the original's while the user peeks at it. Asking is what starts a newer one."""
        original, inspection = self.comparison.original, self.inspection
        pane = None if inspection.peeking else pane
        tile_preview = pane.tile_preview if pane and not pane.preview else None
        image = original if pane is None else pane.image or (original if tile_preview else None)
        if original is None or image is None:
            self.drawings.forget(pane)
            return None
        layer = (
            "picture"
            if pane is None or ((pane.preview or tile_preview) and inspection.view.layer == "terms")
            else inspection.view.layer
        )
        weights = self.comparison.weights if pane is None and not inspection.peeking else None
        result, score = (pane.result, self.scores.of(pane.current)) if pane else (None, None)
        return self.drawings.get(
            pane, *self._to_draw(image, layer, result, score, tile_preview, weights), stale_too=True
        )

    def tail(self, pane: Pane) -> maps.Tail | None:
        result = pane.result
        return self.tails.get(pane, self.comparison.original, result.image, result.errors.max_abs) if result else None

    def reading(self, pane: Pane | None) -> str:
        """The file's own values under the probe and, for a pane, their errors."""
        original, probe = self.comparison.original, self.inspection.probe
        image = original if pane is None else pane.image
        if original is None or image is None or probe is None:
            return ""
        if original.missing is not None and original.missing[probe[1], probe[0]].all():
            return f"No data  (at {probe[0]}, {probe[1]})" if pane is None else "No data"
        at = (probe[1], probe[0])
        values = probed.values_at(image, at, None if original.missing is None else original.missing[at])
        detail = probed.errors_at(original, image, at) if pane else f"at {probe[0]}, {probe[1]}"
        return f"{' '.join([*values, tags_of(original).unit]).strip()}  ({detail})"

    def go_to_worst_pixel(self) -> None:
        original, result, viewport = self.comparison.original, self.comparison.selected.current, self.viewport

        def go(pixel: tuple[int, int]) -> None:
            if original is self.comparison.original:
                viewport.look(max(viewport.scale(viewport.room), _CLOSE_UP), (pixel[0] + 0.5, pixel[1] + 0.5))
                self.inspection.set_probe(pixel)

        if original and result:
            self.run(functools.partial(maps.worst_pixel, original, result.image), go)

    def mark(self, change: Callable[[bytes | None, Image], bytes | None]) -> None:
        """Change the weights off this thread. Changes take their turns, so a quick second stroke keeps the first."""
        self._marking.append(change)
        if len(self._marking) == 1:
            self._mark_next()

    def _mark_next(self) -> None:
        comparison = self.comparison
        original, weights, change = comparison.original, comparison.weights, self._marking[0]

        def done(changed: bytes | None) -> None:
            if original is comparison.original:
                comparison.set_weights(changed)

        def go_on() -> None:
            self._marking.pop(0)
            if self._marking:
                self._mark_next()

        self.run(lambda: change(weights, original) if original else None, done, go_on)

    def _on_change(self, *_: object) -> None:
        self._standings = None
        self.changed.emit()
        self._draw_ahead()

    def _start_over(self) -> None:
        """The last frame stays in sight until the next is drawn, or a drag would flicker."""
        self.drawings.keep_only(*[None] * self.frames.is_gliding)
        self._selections.keep_only()
        self.tails.keep_only()

    def _drop_unused(self) -> None:
        for cache in (self.drawings, self._selections, self.tails):
            cache.keep_only(None, *self.comparison.panes, *self.dial.keys)

    def _draw_ahead(self) -> None:
        """A pane that is turned to a stop then finds its drawing made."""
        for key, result in self.dial.results.items():
            inputs = self._to_draw(result.image, self.inspection.view.layer, result, self.scores.of(result))
            if self.drawings.ahead(key, *inputs) is None:
                return

    def _to_draw(
        self,
        image: Image,
        layer: str,
        result: Result | None,
        score: Score | None,
        tile_preview: TilePreview | None = None,
        weights: bytes | None = None,
    ) -> tuple[object, ...]:
        """The arguments of `_draw`, less whatever this layer does not depend on."""
        inspection = self.inspection
        amount = 0 if layer == "picture" else layers.amount(inspection.view, self.map_scale, inspection.peak)
        look = inspection.look._replace(layer=layer, amount=amount, weights=weights)
        data = result.data if result and layer == "terms" else b""
        return self.comparison.original, image, look, data, tile_preview, score if layer == "metric" else None

    def _errors_ahead(self, key: Key, result: Result) -> Errors | None:
        if (selection := self.inspection.view.selection) is None:
            return result.errors
        return self._selections.ahead(key, self.comparison.original, result.image, selection)

    def _errors(self, pane: Pane) -> Errors | None:
        """Over the selection, if there is one."""
        if pane.result is None or (selection := self.inspection.view.selection) is None:
            return pane.result.errors if pane.result else None
        return self._selections.get(pane, self.comparison.original, pane.result.image, selection, stale_too=True)

    def locate(self, data: bytes) -> np.ndarray | None:
        return self.comparison.pool.ask(messages.Locate(data))

    def _draw(
        self,
        original: Image,
        image: Image,
        look: layers.Look,
        data: bytes,
        tile_preview: TilePreview | None,
        score: Score | None,
    ) -> layers.Drawing:
        """A preview lies over the last result or, with none, over the original, which is dimmed as it is no result."""
        drawing = layers.draw(
            original,
            tile_preview.over(image) if tile_preview else image,
            look,
            functools.partial(self.locate, data),
            score,
        )
        if tile_preview is None:
            return drawing
        return layers.dimmed_around(drawing, tile_preview.tiles) if image is original else drawing._replace(note="")

    def _attention(self) -> Attention:
        inspection, count = self.inspection, len(self.comparison.panes)
        panes = range(count) if inspection.mode == "grid" else [index - 1 for index in inspection.view.pair]
        return Attention(panes, self.viewport.in_view() if self.viewport.zoom else None, self.loupes.places)
