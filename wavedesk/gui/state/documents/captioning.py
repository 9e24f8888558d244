"""The scenes' words, with their live figures filled in."""

import functools
from collections.abc import Callable, Hashable

from wavedesk.exhibit import captions, dial_captions, typed_figures
from wavedesk.exhibit.export.slides import heading
from wavedesk.exhibit.setup import Key, Scene, Slide, TextSlide, View
from wavedesk.exhibit.standings import Entry, Standings, with_format
from wavedesk.gui.state.common.background_cache import BackgroundCache, RunInBackground
from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.documents.document import Document
from wavedesk.gui.state.inspecting.inspection import Inspection
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.imaging import metrics
from wavedesk.model.image import Image
from wavedesk.model.metric import Score
from wavedesk.model.result import Errors, Result
from wavedesk.report.direction import isolated, ordered


class Captioning:
    """`standings` gives those of the panes on show. `changed` follows a figure that took a while to count."""

    def __init__(
        self,
        comparison: Comparison,
        inspection: Inspection,
        document: Document,
        standings: Callable[[], Standings],
        score_of: Callable[[Result | None], Score | None],
        run: RunInBackground,
    ) -> None:
        self._comparison, self._inspection, self._document = comparison, inspection, document
        self._standings, self._score_of = standings, score_of
        self._lit: BackgroundCache[int] = BackgroundCache(captions.lit_pixels, run)
        self._errors: BackgroundCache[Errors] = BackgroundCache(metrics.compare_inside, run)
        self.changed: Signal[[]] = Signal()
        for cache in (self._lit, self._errors):
            cache.changed.connect(self.changed.emit)
            comparison.picture_changed.connect(cache.keep_only)

    def note_results(self) -> None:
        """The document needs them after they have changed, to tell which of them a typed figure stood for."""
        if self._document.scene and (original := self._comparison.original):
            self._document.subject = captions.Subject(original, self._inspection.view, self._standings())

    def filled(self, words: str) -> str:
        """From the results on show."""
        if (original := self._comparison.original) is None or not captions.has_fields(words):
            return words
        return captions.filled(words, self._subject(None, original, self._inspection.view, self._standings()))

    @property
    def caption(self) -> str:
        """The selected scene's, or "" if the presenter has moved to results of which it may not be true."""
        scene = self._document.last_scene
        return self.filled(scene.caption) if scene and self._holds(scene) else ""

    @property
    def heading(self) -> tuple[str, str]:
        """The title and the caption that an audience sees."""
        scene = self._document.last_scene
        if scene and not self.caption:
            scene = scene.model_copy(update={"caption": ""})
        if scene and scene.setup.budget != self._comparison.budget and typed_figures.may_turn_false(scene.name):
            scene = scene.model_copy(update={"name": ""})
        title, caption = heading(scene, self._comparison.name)
        return self.filled(title), self.filled(caption)

    def listed(self, index: int) -> str:
        """A slide's line in a list of them."""
        return f"{index + 1}. {isolated(ordered(self.title_of(index)))}"

    def title_of(self, index: int) -> str:
        slide: Slide = self._document.scenes[index]
        if isinstance(slide, TextSlide):
            return slide.name or next((words for words, _ in slide.paragraphs), "Text slide")
        title = heading(slide, self._document.picture_of(slide).name)[0]
        if not captions.has_fields(title) or (slide is self._document.scene):
            return self.filled(title)
        return captions.filled(title, self._subject_of(index, slide))

    def _holds(self, scene: Scene) -> bool:
        """A turn of the dial is judged as in the web deck."""
        now, written = self._comparison.setup, scene.setup
        if written.dial and now.dial and now.stop != written.stop:
            turned = scene.model_copy(update={"setup": written.turned(now.stop)})
            before, after = self._subject_of("written", scene), self._subject_of("turned", turned)
            if not dial_captions.holds(scene.caption, written, before, after):
                return False
            written = turned.setup
        return written.without_dial == now.without_dial or typed_figures.follows_results(scene.caption)

    def _subject_of(self, owner: Hashable, scene: Scene) -> captions.Subject:
        original = self._document.picture_of(scene).image
        return self._subject(owner, original, scene.view, self._standings_of(owner, scene))

    def _subject(self, owner: Hashable, original: Image, view: View, standings: Standings) -> captions.Subject:
        def count(place: int, *inputs: object) -> int | None:
            return self._lit.get((owner, place), *inputs)

        return captions.Subject(original, view, standings, count)

    def _standings_of(self, owner: Hashable, scene: Scene) -> Standings:
        picture, catalogue, box = self._document.picture_of(scene), self._comparison.catalogue, scene.view.selection
        entries = []
        results = map(functools.partial(self._comparison.known, picture), Key.all_of(scene.setup))
        for place, (label, result) in enumerate(zip(scene.setup.plain_labels(catalogue), results, strict=True)):
            errors = result.errors if result else None
            if result and box:
                errors = self._errors.get((owner, place), picture.image, result.image, box)
            score = self._score_of(result) if scene.view.metric == self._inspection.view.metric else None
            label = with_format(label, result, catalogue, scene.setup.is_shrinking)
            entries.append(Entry(label, result, errors, is_solving=result is None, score=score))
        return Standings(scene.setup.budget, entries, box and box[2:], catalogue.metric(scene.view.metric))
