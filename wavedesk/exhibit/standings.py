"""The panes' figures beside one another: who is ranked, who has the stars, and the scales that they share."""

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from wavedesk.host.discovery.catalogue import Catalogue, MetricInfo
from wavedesk.model.budget import Budget, byte_limit
from wavedesk.model.metric import Measurement, Score
from wavedesk.model.result import Errors, Result
from wavedesk.model.spec import Spec
from wavedesk.model.units import format_number
from wavedesk.report import ranking
from wavedesk.report.maps import part_colour
from wavedesk.report.rows import NORMS, Row
from wavedesk.report.verdict import Labelled, in_one_sentence, rule_remark, verdict
from wavedesk.report.words import certificate_headline, region_figures

METRIC = "metric"
"""Stands for the chosen metric among the keys of the errors."""


@dataclass(frozen=True, eq=False)
class Entry:
    """One pane. `errors` cover the selection, if there is one. A stale result is shown, but not ranked.

    Another program's file has a `target_score`, where the budget is a target in a further metric.
    """

    label: str
    result: Result | None = None
    errors: Errors | None = None
    is_stale: bool = False
    message: str = ""
    is_solving: bool = False
    score: Score | None = None
    target_score: Score | None = None

    @property
    def measurement(self) -> Measurement | None:
        return self.score if isinstance(self.score, Measurement) else None

    @cached_property
    def row(self) -> Row | None:
        return Row.of("", self.result) if self.result and not self.is_stale else None


def with_format(label: str, result: Result | None, catalogue: Catalogue, is_alone: bool = False) -> str:
    """A solver that chooses among formats is named by its choice, as in "AVIF (best format)", unless it was renamed."""
    info = catalogue.get(Spec.name_in(result.solver)) if result else None
    if result is None or info is None or not info.other_suffixes or not label.startswith(info.title):
        return label
    writers = (each for each in catalogue.solvers if each.native_suffix == result.suffix and not each.other_suffixes)
    title = next((each.title for each in writers), result.suffix)
    return title if is_alone else f"{title} ({label[0].lower()}{label[1:].replace(' (', ', ').removesuffix(')')})"


class Standings:
    """`selection` is the width and height of the rectangle that the errors cover, or None for the whole picture.

    The entries' scores are in `metric`, and always cover the whole. The scales also take in the dial's `stops`, so
    that they stay as they are while it turns. `target` is the metric of a quality budget.
    """

    def __init__(
        self,
        budget: Budget,
        entries: Sequence[Entry],
        selection: tuple[int, int] | None = None,
        metric: MetricInfo | None = None,
        stops: Sequence[Entry] = (),
        target: MetricInfo | None = None,
    ) -> None:
        self.budget, self.entries, self.selection, self.metric = budget, entries, selection, metric
        self._metrics = [metric] if metric else []
        self.target = target
        self._rows = {entry: self._held_to_target(entry, entry.row) for entry in entries if entry.row}
        is_final = not any(entry.is_solving or self._awaits_measuring(entry) for entry in entries)
        self._ranked = {
            entry: row.with_errors(entry.errors) if selection else row
            for entry, row in self._rows.items()
            if entry.errors and not self.exclusion(entry)
        }
        self._best = ranking.lowest(self._ranked.values(), budget) if self._ranked and is_final else {}
        self._scaled = [*entries, *stops]
        results = [entry.result for entry in self._scaled if entry.result]
        self.byte_limit = byte_limit(budget, results[0].image.height * results[0].image.width) if results else None
        self.meter_bytes = max([self.byte_limit or 1, *(len(result.data) for result in results)])
        self._largest = {
            key: max((getattr(entry.errors, key) for entry in self._scaled if entry.errors), default=0)
            for key, _, _ in NORMS
        }

    @property
    def coverage(self) -> str:
        return "the {}×{} selection".format(*self.selection) if self.selection else "the whole picture"

    @property
    def shown_metric(self) -> MetricInfo | None:
        """The figure beside the three errors: the further metric, or else a target's PSNR or SSIM."""
        return self.metric or (self.target if self.budget.metric in ("psnr", "ssim") else None)

    def shown_figure(self, entry: Entry) -> str:
        """In that metric, or "" until it is measured. SSIM needs more digits, as it lies close to 1."""
        if (value := self._shown_value(entry)) is None:
            return ""
        return f"{value:.4f}" if self.shown_metric is ranking.FIGURE_METRICS["ssim"] else format_number(value)

    def _shown_value(self, entry: Entry) -> float | None:
        if self.metric or not self.shown_metric:
            return entry.measurement.value if entry.measurement else None
        value = entry.row.figure(self.budget.metric) if entry.row else math.nan
        return None if math.isnan(value) else value

    @cached_property
    def metric_failure(self) -> str:
        """Why the metric judges no pane, or "". That is about the picture, so it is said once and on none of them."""
        scores = [entry.score for entry in self.entries if entry.score is not None]
        failures = {score if isinstance(score, str) else "" for score in scores}
        return failures.pop() if len(failures) == 1 else ""

    def exclusion(self, entry: Entry) -> str:
        """Why a result is not ranked, or ""."""
        return ranking.exclusion(row, self.budget) if (row := self._rows.get(entry)) else ""

    def stars(self, entry: Entry) -> set[str]:
        """The figures in which it is the best of those that are ranked, once none is still being solved."""
        row = self._ranked.get(entry)
        stars = {key for key, value in self._best.items() if row and getattr(row, key) == value}
        if row and self.metric and "rms" in self._best and not self.selection:
            rows = {each: self.scored(each, ranked) for each, ranked in self._ranked.items()}
            stars |= {METRIC} if ranking.is_best_in(self.metric, rows[entry], rows.values(), self.budget) else set()
        return stars

    def rank(self, entry: Entry, key: str) -> int | None:
        """Its place by this figure, from 1, or None if it is not ranked."""
        if (row := self._ranked.get(entry)) is None:
            return None
        return 1 + sum(other.figure(key) < row.figure(key) for other in self._ranked.values())

    def scored(self, entry: Entry, row: Row) -> Row:
        return row.with_scores({self.metric.name: entry.score}) if self.metric and entry.score else row

    def row(self, entry: Entry, picture: str) -> Row | None:
        """Of the whole picture, with its scores."""
        return self.scored(entry, replace(row, picture=picture)) if (row := self._rows.get(entry)) else None

    def share(self, entry: Entry, key: str) -> float:
        """The length of an error's bar, where the pane with the largest has 1."""
        if key == METRIC:
            values = {each: value for each in self._scaled if (value := self._shown_value(each)) is not None}
            return values[entry] / max(values.values()) if 0 < values.get(entry, 0) < math.inf else 0
        return getattr(entry.errors, key) / self._largest[key] if entry.errors and self._largest[key] else 0

    def meter(self, result: Result) -> list[tuple[float, str]]:
        """Each part of a file, as a share of the meter's length and a colour."""
        return [(size / self.meter_bytes, part_colour(part)) for part, size in result.breakdown.items()]

    def caveats(self, entry: Entry, of_one_plane: bool = False) -> list[str]:
        """What a reader of its figures must also know."""
        result, part = entry.result, f"all planes of {self.coverage}" if of_one_plane else self.coverage
        return [
            *filter(None, [self.exclusion(entry)]),
            *([f"Errors cover {part}"] if result and (self.selection or of_one_plane) else []),
            *([region_figures(result.regions).partition(";")[0]] if result and result.regions else []),
            *(result.notices if result else ()),
            *([entry.score] if isinstance(entry.score, str) and not self.metric_failure else []),
        ]

    def verdict(self, among: Iterable[Entry] | None = None) -> str:
        return verdict(self.budget, self._labelled(among), self.selection, metrics=self._metrics)

    def sentence(self, among: Iterable[Entry] | None = None) -> str:
        return in_one_sentence(self.budget, self._labelled(among), self.selection, metrics=self._metrics)

    def verdict_html(self, among: Iterable[Entry] | None = None, for_audience: bool = False) -> str:
        """With the compared figures in bold, and the names escaped."""
        escaped = [(html.escape(label), row) for label, row in self._labelled(among)]
        metrics = [replace(each, title=html.escape(each.title)) for each in self._metrics]
        words = in_one_sentence if for_audience else verdict
        return words(self.budget, escaped, self.selection, "<b>{}</b>".format, metrics)

    def remark(self, among: Iterable[Entry] | None = None) -> str:
        """What would otherwise puzzle the reader of the verdict."""
        return rule_remark(self._labelled(among))

    def proofs(self, among: Iterable[Entry]) -> list[str]:
        """A sentence for each that has proved something worth saying."""
        found = ((entry.label, certificate_headline(entry.result.certificate)) for entry in among if entry.result)
        return [f"{label}: {proof}." for label, proof in found if proof]

    def _held_to_target(self, entry: Entry, row: Row) -> Row:
        if isinstance(entry.target_score, Measurement):
            row = row.with_scores({self.budget.metric: entry.target_score})
        return ranking.held_to(row, self.budget, self.target)

    def _awaits_measuring(self, entry: Entry) -> bool:
        """Such a file may yet take the star."""
        row = self._rows.get(entry)
        if not (row and self.target) or row.budget == self.budget or entry.target_score is not None:
            return False
        return math.isnan(row.figure(self.budget.metric))

    def _labelled(self, among: Iterable[Entry] | None) -> Labelled:
        entries = dict.fromkeys(self.entries if among is None else among)
        ranked = [(entry.label, self.scored(entry, self._ranked[entry])) for entry in entries if entry in self._ranked]
        # The dial may stand where another pane does, and a result is no rival to itself.
        return list({(label, row.solver, row.bytes, row.rms): (label, row) for label, row in ranked}.values())
