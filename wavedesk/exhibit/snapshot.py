"""A comparison as it stood at one moment. Every export is made from one, on any thread."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from wavedesk.exhibit import captions, dial_captions, dial_face, layers
from wavedesk.exhibit.layout import Rect
from wavedesk.exhibit.setup import Key, Setup, View
from wavedesk.exhibit.standings import Entry, Standings, with_format
from wavedesk.host.discovery.catalogue import Catalogue, MetricInfo
from wavedesk.host.solving.wrapping import FILLED
from wavedesk.host.workers import messages
from wavedesk.imaging import display, metrics, traits
from wavedesk.model.budget import further_metric
from wavedesk.model.image import Image, tags_of
from wavedesk.model.metric import Score
from wavedesk.model.result import Result
from wavedesk.report import losses, loupes, maps, shading
from wavedesk.report.direction import isolated
from wavedesk.report.loupes import Lens
from wavedesk.report.ranking import target_metric
from wavedesk.report.rows import Row

Outcome = Result | str
"""A result, or why there is none."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """`area` is the part of the picture in view, or None for all of it. `locate` gives the places of a file's terms.

    `score` measures a result in `metric`. `outcomes` has every pane's, and any of the dial's stops.
    """

    name: str
    original: Image
    file_size: int | None
    setup: Setup
    view: View
    catalogue: Catalogue
    outcomes: Mapping[Key, Outcome]
    locate: Callable[[bytes], np.ndarray | None]
    caption: str = ""
    area: Rect | None = None
    title: str = ""
    credit: str = ""
    metric: MetricInfo | None = None
    score: Callable[[messages.Measure], Score] | None = None
    is_for_audience: bool = False
    _measured: dict[Key, Entry] = field(default_factory=dict)  # shared with its copies at the other stops

    @property
    def labels(self) -> Sequence[str]:
        if self.is_for_audience:
            return list(map(isolated, self.setup.plain_labels(self.catalogue)))
        return [isolated(self.setup.label(source, self.catalogue)) for source in self.setup.panes]

    @property
    def size(self) -> tuple[int, int]:
        return self.original.width, self.original.height

    @property
    def results(self) -> list[Result]:
        return [entry.result for entry in self.standings.entries if entry.result]

    @cached_property
    def standings(self) -> Standings:
        keys, selection = Key.all_of(self.setup), self.view.selection and self.view.selection[2:]
        entries = [
            replace(entry, label=with_format(label, entry.result, self.catalogue, self.setup.is_shrinking))
            for label, entry in zip(self.labels, map(self._entry, keys), strict=True)
        ]
        budget = self.setup.budget
        target = target_metric(budget.metric, self.catalogue) if budget.metric else None
        return Standings(budget, entries, selection, self.metric, self._stops, target)

    @cached_property
    def said(self) -> str:
        """The caption, with its live figures filled in."""
        return captions.filled(self.caption, self._subject)

    @cached_property
    def dial(self) -> dial_face.Face | None:
        if self.setup.dial is None:
            return None
        reach = dial_face.reach(entry.result for entry in self._stops if entry.result)
        return dial_face.Face.of(
            self.setup,
            self.catalogue,
            self.outcomes,
            lambda _, result: maps.histogram(self.original, result.image, reach),
        )

    def turned(self, stop: int) -> "Snapshot":
        """With the dial at another stop, and the loupes where they were. The caption stays if it holds there."""
        if stop == self.setup.stop:
            return self
        view = self.view.model_copy(update={"loupes": self.loupes})
        turned = replace(self, setup=self.setup.turned(stop), view=view)
        holds = dial_captions.holds(self.caption, self.setup, self._subject, turned._subject)
        return turned if holds else replace(turned, caption="")

    @cached_property
    def loupes(self) -> tuple[loupes.Place, ...]:
        if not self.view.shows_loupes or self.setup.is_shrinking:
            return ()
        decoded = [each.image for each in self.results]
        return self.view.loupes or loupes.found(self.original, decoded, len(self.labels), self.look.levels)

    @property
    def lens(self) -> Lens:
        return Lens.of(self.size, self.view.loupe_side)

    @property
    def error_scale(self) -> float:
        """The top of the maps on show."""
        entries = [*self.standings.entries, *self._stops]
        if self.view.layer == "metric":
            found = (entry.measurement for entry in entries)
            return maps.top_of(each.map for each in found if each and each.map is not None)
        return layers.error_scale(entry.result for entry in entries if entry.result)

    @property
    def legend(self) -> maps.Legend | None:
        of_values = layers.value_legend(self.view, self.look, self.original, self._is_measured)
        return of_values or layers.legend(self.view, self.metric, self.error_scale)

    @cached_property
    def look(self) -> layers.Look:
        """Of the original, less any tint."""
        return layers.Look.of(self.view, display.natural_range(self.original))

    @property
    def stretches_loupes(self) -> bool:
        return layers.stretches(self.view, self._is_measured)

    def close_up(self, drawing: layers.Drawing, area: shading.Area) -> tuple[np.ndarray, str]:
        """The pixels of a loupe, and the words to show on it."""
        if not self.stretches_loupes:
            return drawing.close_up(area, None)
        decoded = [entry.result.image for entry in (*self.standings.entries, *self._stops) if entry.result]
        return drawing.close_up(area, layers.loupe_stretch(self.view, self.look, self.original, decoded, area))

    def dropped_by(self, entry: Entry) -> str:
        """What a pane's format does not keep of the picture, in words."""
        on_reading = tags_of(self.original).losses
        return losses.not_kept(
            [loss for loss in (entry.result.losses if entry.result else ()) if loss not in on_reading]
        )

    def score_of(self, result: Result, with_map: bool = False) -> Score | None:
        if self.metric and self.score:
            return self.score(messages.Measure(self.original, result.image, self.metric.name, with_map))
        return None

    def rows(self) -> list[Row]:
        """Of the whole picture."""
        return [
            self.standings.row(entry, self.name) or Row(self.name, source.name, self.setup.budget, error=entry.message)
            for source, entry in zip(self.setup.panes, self.standings.entries, strict=True)
        ]

    def drawing(self, entry: Entry | None) -> layers.Drawing:
        """What the view shows of a pane's result, or with None of the original."""
        result = entry.result if entry else None
        if result is None:
            return layers.draw(self.original, self.original, self.look._replace(weights=self.setup.weights))
        amount = layers.amount(self.view, self.error_scale, metrics.peak_of(self.original))
        look = self.look._replace(layer=self.view.layer, amount=amount)
        return layers.draw(
            self.original, result.image, look, lambda: self.locate(result.data), entry.score if entry else None
        )

    def besides_losses(self, entry: Entry, remarks: Iterable[str]) -> list[str]:
        """Those that do not repeat what was `dropped_by` the pane."""
        return [each for each in remarks if each != FILLED or traits.HOLES.words not in self.dropped_by(entry)]

    @property
    def _subject(self) -> captions.Subject:
        return captions.Subject(self.original, self.view, self.standings)

    @cached_property
    def _is_measured(self) -> bool:
        return shading.is_measured(self.original)

    @property
    def _stops(self) -> list[Entry]:
        return [self._entry(key) for key in Key.of_stops(self.setup) if key in self.outcomes]

    def _entry(self, key: Key) -> Entry:
        """With no label."""
        if isinstance(outcome := self.outcomes[key], str):
            return Entry("", message=outcome)
        if key not in self._measured:
            box = self.view.selection
            errors = metrics.compare_inside(self.original, outcome.image, box) if box else outcome.errors
            score = self.score_of(outcome, with_map=self.view.layer == "metric" or not self.is_for_audience)
            self._measured[key] = Entry("", outcome, errors, score=score, target_score=self._target_score(key, outcome))
        return self._measured[key]

    def _target_score(self, key: Key, result: Result) -> Score | None:
        if self.score and key.source.file is not None and (name := further_metric(self.setup.budget)):
            return self.score(messages.Measure(self.original, result.image, name))
        return None
