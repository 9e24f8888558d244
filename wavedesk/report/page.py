"""One self-contained HTML report."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from wavedesk.host.discovery.catalogue import MetricInfo
from wavedesk.host.solving.weights import checked, marked
from wavedesk.imaging import display, write
from wavedesk.imaging.metrics import peak_of
from wavedesk.model import units
from wavedesk.model.budget import Budget
from wavedesk.model.image import Image, adopt, describe, tags_of
from wavedesk.model.metric import Measurement, Score
from wavedesk.model.result import Result
from wavedesk.report import losses, loupes, maps, ranking, verdict, words
from wavedesk.report.bjontegaard import rates
from wavedesk.report.chart import Chart, chart
from wavedesk.report.command import UNSAVED_WEIGHTS
from wavedesk.report.direction import isolated
from wavedesk.report.markup import png_uri, templates, uri
from wavedesk.report.palette import DARK, LIGHT, Palette
from wavedesk.report.paths import shortened, without_folders
from wavedesk.report.rows import NORMS, Row, shared_failures
from wavedesk.report.shading import Area, Shading, Stretch, is_measured, stretch, takes_colour_map
from wavedesk.report.summary import curve_points, summarise

# Browsers labour over larger pages, so the sections that come after this many bytes keep only their tables.
_PICTURE_BYTES = 150_000_000

CloseUp = Callable[[Area], tuple[np.ndarray, str]]
"""Gives the pixels of a loupe, and the words to show on it."""


@dataclass(frozen=True)
class _Shown:
    """Data URIs. `exact` is given where a browser cannot show the samples themselves. Each close-up has its words."""

    label: str
    picture: str
    exact: str = ""
    close_ups: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True)
class _View:
    """A row of pictures that are about the results, and are not the results."""

    title: str
    meaning: str
    legend: maps.Legend | None
    shown: list[_Shown]


@dataclass
class _Section:
    """`tint` is a data URI, to lay over the original where weights mark it."""

    picture: str
    budget: Budget
    rows: list[Row]
    kind: str = ""
    tint: str = ""
    legend: maps.Legend | None = None
    shown: list[_Shown] = field(default_factory=list)
    tails: Chart | None = None
    size: tuple[int, int] = (1, 1)
    loupes: list[tuple[int, int, int, int]] = field(default_factory=list)
    views: list[_View] = field(default_factory=list)


class Page:
    """Add each picture's results as they come; only their encoded pictures are kept."""

    def __init__(
        self,
        title: str,
        command: str,
        caption: str = "",
        labels: Mapping[str, str] | None = None,
        metrics: Sequence[MetricInfo] = (),
        note: str = "",
    ) -> None:
        """The `caption` is the user's own, and the `note` is ours."""
        self._metrics, self._note = metrics, note
        self._title, self._command, self._caption, self._labels = title, command, caption, labels or {}
        self._sections: list[_Section] = []
        self._room = _PICTURE_BYTES

    def add(
        self,
        budget: Budget,
        rows: list[Row],
        original: Image | None,
        results: list[Result],
        places: Sequence[loupes.Place] | None = None,
        side: int | None = None,
        scores: Mapping[str, Mapping[str, Score]] | None = None,
        weights: Image | None = None,
        shading: Shading | None = None,
        stretches_loupes: bool | None = None,
    ) -> None:
        """One picture under one budget. `results` are those of the rows that did not fail.

        `places` are where the loupes go, and `side` how many pixels each shows across. With None they are found.
        `scores` are by solver and metric. `weights` are those that the results were measured under. By default
        the pictures are in their natural range, and only the loupes of measured data stretch their contrast.
        """
        section = _Section(rows[0].picture, budget, rows, describe(original) if original else "")
        self._sections.append(section)
        if original is None or not results or self._room <= 0:
            return
        shading, decoded = shading or Shading(display.natural_range(original)), [result.image for result in results]
        has_quantities = is_measured(original)
        if places is None:
            places = loupes.found(original, decoded, len(rows), shading.levels)
        section.size = (original.width, original.height)
        section.loupes = list(map(loupes.Lens.of(section.size, side).square, places))
        stretches = has_quantities if stretches_loupes is None else stretches_loupes
        squares = [(each, stretch(original, decoded, each, shading) if stretches else None) for each in section.loupes]
        if takes_colour_map(original) and (has_quantities or shading.colour_map != "grey"):
            section.legend = shading.legend(tags_of(original).unit)
        section.shown.append(_shown("Original", original, shading, squares))
        if weights is not None and (inside := marked(checked(weights, original))).any():
            section.tint = png_uri(maps.tint(inside))
        tails = {}
        for result in results:
            label = self._label(result.solver)
            section.shown.append(_shown(label, result.image, shading, squares))
            tails[label] = list(zip(*maps.tail(original, result.image, result.errors.max_abs), strict=True))
        section.tails = chart("Share of samples off by this much or more", "error", tails, log_x=False, log_y=True)
        self._room -= sum(len(each.picture) + len(each.exact) for each in section.shown) + len(section.tint)
        self._add_error_maps(original, results)
        for metric in self._metrics:
            self._add_metric_maps(
                metric.title, {solver: each.get(metric.name) for solver, each in (scores or {}).items()}
            )

    def add_view(
        self,
        title: str,
        meaning: str,
        legend: maps.Legend | None,
        screens: Iterable[tuple[str, np.ndarray, CloseUp | None]],
    ) -> None:
        """A further row, of labelled 8-bit pictures, under the picture that was added last."""
        section = self._sections[-1]
        shown = []
        for label, screen, close_up in screens:
            close_ups = map(close_up or functools.partial(_cut_from, screen), section.loupes)
            shown.append(_Shown(label, png_uri(screen), close_ups=_as_uris(close_ups)))
        section.views.append(_View(title, meaning, legend, shown))
        self._room -= sum(len(each.picture) for each in shown)

    def _add_error_maps(self, original: Image, results: list[Result]) -> None:
        top, holes = max(result.errors.max_abs for result in results), maps.holes_in(original)
        shades = ((each.solver, maps.shades(maps.pixel_errors(original, each.image), top)) for each in results)
        screens = ((self._label(solver), maps.coloured(each, holes), None) for solver, each in shades)
        self.add_view("Error maps", "", maps.Legend.of_magnitudes("Each pixel's largest error:", top), screens)

    def _add_metric_maps(self, title: str, scores: Mapping[str, Score | None]) -> None:
        found = {
            solver: each.map
            for solver, each in scores.items()
            if isinstance(each, Measurement) and each.map is not None
        }
        if found:
            top = maps.top_of(found.values())
            screens = (
                (self._label(solver), maps.coloured(maps.shades(each, top)), None) for solver, each in found.items()
            )
            self.add_view(f"Maps of {title}", "", maps.Legend.of_magnitudes("Brighter is worse:", top), screens)

    def html(
        self,
        curve_rows: Sequence[Row] = (),
        files: Sequence[str] = (),
        mask: bytes | None = None,
        palette: Palette | None = None,
    ) -> bytes:
        """`curve_rows` are further runs on the same picture, at other budgets.

        `files` are the labels of results that the command does not make. `mask` is a PNG that it needs.
        With no `palette`, the page is as light or dark as its reader's browser.
        """
        rows = [row for section in self._sections for row in section.rows]
        is_batch = len({section.picture for section in self._sections}) > 1
        points = curve_points(rows) if is_batch else [row for row in (*rows, *curve_rows) if row.error is None]
        solvers = dict.fromkeys(row.solver for row in rows if row.error is None)
        of_errors, of_scores = (", mean % of range", ", mean") if is_batch else ("", "")
        titles = {key: f"{symbol} {name} error{of_errors}" for key, symbol, name in NORMS}
        titles |= {metric.name: metric.title + of_scores for metric in self._metrics}

        def line(solver: str, key: str) -> list[tuple[float, float]]:
            return [(row.bpp or 0, row.figure(key)) for row in points if row.solver == solver]

        curves = [
            chart(
                title,
                "bits per pixel",
                {self._label(each): line(each, key) for each in solvers},
                log_x=True,
                log_y=False,
            )
            for key, title in titles.items()
        ]
        names = shortened(section.picture for section in self._sections)
        environment = templates("wavedesk.report")
        environment.filters.update(
            size=units.format_size,
            seconds=units.format_seconds,
            label=self._label,
            message=lambda text: without_folders(text, names),
            headline=words.certificate_headline,
            detail=words.certificate_detail,
            regions=words.region_figures,
        )
        text = environment.get_template("report.html").render(
            title=self._title,
            palettes=(palette or LIGHT, palette or DARK),
            names=names,
            note=self._note,
            caption=self._caption,
            command=self._command,
            files=files,
            mask=mask and uri("png", mask),
            mask_name=UNSAVED_WEIGHTS,
            sections=self._sections,
            summaries=summarise(rows) if is_batch else [],
            curves=[each for each in curves if each],
            norms=NORMS,
            metrics=self._metrics,
            is_best_in=ranking.is_best_in,
            rates=rates(
                rows if not curve_rows else [row for each in solvers for row in curve_rows if row.solver == each]
            ),
            is_weighted=any(row.regions for row in rows),
            words=words,
            losses=losses,
            shared_failures=shared_failures,
            stars=ranking.stars,
            exclusion=ranking.exclusion,
            verdict=lambda section: verdict.verdict(section.budget, self._ranked(section), metrics=self._metrics),
            remark=lambda section: verdict.rule_remark(self._ranked(section)),
        )
        return text.encode(errors="replace")

    def _ranked(self, section: _Section) -> verdict.Labelled:
        return [(self._label(row.solver), row) for row in section.rows if ranking.is_ranked(row, section.budget)]

    def _label(self, solver: str) -> str:
        return isolated(without_folders(self._labels.get(solver, solver)))


def _cut_from(screen: np.ndarray, square: Area) -> tuple[np.ndarray, str]:
    left, top, width, height = square
    return screen[top : top + height, left : left + width].copy(), ""


def _as_uris(close_ups: Iterable[tuple[np.ndarray, str]]) -> list[tuple[str, str]]:
    return [(png_uri(pixels), words) for pixels, words in close_ups]


def _shown(label: str, image: Image, shading: Shading, squares: list[tuple[Area, Stretch | None]]) -> _Shown:
    screen = shading.screen(image)
    close_ups = _as_uris(
        (stretched.close_up(image, square, shading), stretched.label) if stretched else _cut_from(screen, square)
        for square, stretched in squares
    )
    image = adopt(image.pixels, image.profile, missing=image.missing, tags=replace(tags_of(image), metadata={}))
    is_plain = image.pixels.dtype.kind == "u" and image.missing is None and not tags_of(image).are_bands
    if is_plain and shading == Shading((0, peak_of(image))):
        return _Shown(label, uri("png", write.png(image)), close_ups=close_ups)
    return _Shown(label, png_uri(screen), uri("tiff", write.tiff(image)), close_ups=close_ups)
