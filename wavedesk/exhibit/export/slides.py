"""A comparison's scenes as slides: what each says, and where its parts go on a page of 16 by 9."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from wavedesk.exhibit import dial_face, dial_stops, layout
from wavedesk.exhibit.captions import has_fields
from wavedesk.exhibit.layers import Drawing
from wavedesk.exhibit.layout import Rect
from wavedesk.exhibit.setup import Scene, Slide, TextSlide, scenes_among
from wavedesk.exhibit.snapshot import Snapshot
from wavedesk.exhibit.standings import METRIC, Entry, Standings
from wavedesk.exhibit.storage import Saved
from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.model.budget import further_metric
from wavedesk.model.image import raw_size
from wavedesk.model.units import format_number, format_size
from wavedesk.report import loupes
from wavedesk.report.paths import without_folders
from wavedesk.report.rows import NORMS
from wavedesk.report.savings import is_part_of_file
from wavedesk.report.words import PLAIN_ERRORS

WIDTH, HEIGHT = 1920, 1080
TITLE_SIZE, CAPTION_SIZE, STRIP_ROW, DIAL_LINE = 46, 29, 44, 24
_MARGIN, _FOOT, _DIAL_HEIGHT = 24, 44, round(dial_face.LINES * DIAL_LINE)
_LETTER = 0.55  # the width of an average one, in ems
_GAP, _NARROWEST = 10, 440
_LONGEST_TITLE = 60  # characters


class SlideFigure(NamedTuple):
    """Each part of its bar is a share of the length, with a colour or ""."""

    key: str
    caption: str
    value: str
    parts: list[tuple[float, str]]
    is_best: bool = False


class Frame(NamedTuple):
    """Where a slide's parts go on the page. The `cards` and the `dial` share the stage."""

    title: Rect
    caption: Rect
    stage: Rect
    dial: Rect


def slides_of(saved: Saved, catalogue: Catalogue, pool: Pool) -> list[Snapshot | TextSlide]:
    """The talk's or, with none, one of the saved view."""

    def slide(scene: Scene) -> Snapshot:
        picture = saved.pictures[scene.picture]
        title, caption = heading(scene if saved.scenes else None, picture.name)
        metric = scene.view.metric or ("" if scene.setup.is_shrinking else further_metric(scene.setup.budget))
        snapshot = Snapshot(
            name=picture.name,
            original=picture.original,
            file_size=picture.file_size,
            setup=scene.setup,
            view=scene.view.fitted(picture.original, len(scene.setup.panes)),
            catalogue=catalogue,
            outcomes={
                key: picture.results.get(key) or picture.failures.get(key, "Not solved.")
                for key in dial_stops.runs(scene.setup)
            },
            locate=lambda data: pool.ask(messages.Locate(data)),
            caption=caption,
            title=title,
            credit=picture.credit,
            metric=catalogue.metric(metric) if metric else None,
            score=pool.score,
            is_for_audience=True,
        )
        return replace(snapshot, title=replace(snapshot, caption=title).said) if has_fields(title) else snapshot

    return [each if isinstance(each, TextSlide) else slide(each) for each in _talk(saved)]


def scenes_of(saved: Saved) -> Sequence[Scene]:
    return scenes_among(_talk(saved))


def _talk(saved: Saved) -> Sequence[Slide]:
    return saved.scenes or [Scene(name="", setup=saved.setup, view=saved.view, picture=saved.shown)]


def is_title_slide(slide: TextSlide) -> bool:
    """Such a one is centred."""
    return len(slide.paragraphs) <= 2 and not any(is_point for _, is_point in slide.paragraphs)


def own_title(scene: Scene) -> str:
    """Its name, unless that is only the number that it was given."""
    return "" if re.fullmatch(r"Scene \d+(, again)*", scene.name) else scene.name


def heading(scene: Scene | None, picture: str) -> tuple[str, str]:
    """The title and caption. A scene that was never named has a short caption for a title, or else its picture's.

    Not so under a dial, whose turning can make the caption untrue.
    """
    if scene and own_title(scene):
        return scene.name, scene.caption
    caption = scene.caption if scene else ""
    is_title = scene and not scene.setup.dial and 0 < len(caption) <= _LONGEST_TITLE
    return (caption, "") if is_title else (picture, caption)


def figures_in(choice: str) -> Sequence[str]:
    return tuple(key for key, _, _ in NORMS if choice in (key, "all"))


def in_view(slide: Snapshot) -> list[Entry | None]:
    """None is the original. A wipe or flicker has only its two sides."""
    everyone = [None, *slide.standings.entries]
    return (
        everyone if slide.view.mode == "grid" or slide.setup.is_shrinking else [everyone[at] for at in slide.view.pair]
    )


def sentence(slide: Snapshot) -> str:
    said = slide.said or slide.standings.sentence(filter(None, in_view(slide)))
    return " ".join(filter(None, (said, without_folders(slide.standings.metric_failure))))


def notes(slide: Snapshot, entry: Entry | None, drawing: Drawing) -> list[str]:
    """The lines that are written on a picture."""
    caveats = [*slide.besides_losses(entry, slide.standings.caveats(entry)), slide.dropped_by(entry)] if entry else []
    return list(filter(None, (drawing.note, *map(without_folders, caveats))))


def lines_needed(text: str, size: float, width: float) -> int:
    """An estimate, made with no font at hand. Text that takes more room after all is made smaller."""

    def ems(letter: str) -> float:
        if unicodedata.category(letter) in ("Mn", "Cf"):
            return 0
        return 1 if unicodedata.east_asian_width(letter) in ("W", "F") else _LETTER

    return sum(math.ceil(size * sum(map(ems, line.strip())) / width) for line in text.splitlines())


def frame(slide: Snapshot) -> Frame:
    """The pictures give way to a title of two lines, and to a caption of up to five.

    A title that only just overflows one line is made smaller instead.
    """
    width = WIDTH - 2 * _MARGIN
    title = Rect(_MARGIN, 18, width, 64 if lines_needed(slide.title, 0.85 * TITLE_SIZE, width) <= 1 else 116)
    lines = min(max(lines_needed(sentence(slide), CAPTION_SIZE, width), 2), 5)
    caption = Rect(_MARGIN, title.top + title.height + 2, width, 38 * lines + 4)
    top = caption.top + caption.height + 8
    stage = Rect(_MARGIN, top, width, HEIGHT - top - _FOOT)
    return Frame(title, caption, stage, Rect(_MARGIN, HEIGHT - _FOOT - _DIAL_HEIGHT, width, _DIAL_HEIGHT))


def strip_rows(slide: Snapshot, width: int) -> int:
    has_all_errors = len(figures_in(slide.view.figure)) > 1
    if not slide.standings.shown_metric:
        return 1 if width >= (1000 if has_all_errors else 700) else 2
    if width >= (1400 if has_all_errors else 1100):
        return 1
    return 3 if width < (800 if has_all_errors else 600) else 2


def cards(slide: Snapshot) -> list[layout.CardLayout]:
    """Within the stage."""
    stage = frame(slide).stage

    def strip_height(width: int) -> int:
        return STRIP_ROW * strip_rows(slide, width) + 14

    needs = layout.Needs(
        len(in_view(slide)), slide.size[0] / slide.size[1], len(slide.loupes), strip_height, _NARROWEST, _GAP
    )
    return layout.arrange(stage.width, stage.height - (_DIAL_HEIGHT + _GAP if slide.setup.dial else 0), needs)


def area_in(slide: Snapshot, room: Rect) -> tuple[Rect, float]:
    """The part of the picture that the scene shows in this room, and its scale."""
    fitting = min(room.width / slide.size[0], room.height / slide.size[1])
    scale = max(slide.view.zoom or 0, fitting)
    extent = max(math.floor(room.width / scale + 0.01), 1), max(math.floor(room.height / scale + 0.01), 1)
    return Rect(*loupes.window((round(slide.view.centre[0]), round(slide.view.centre[1])), extent, slide.size)), scale


def figures(slide: Snapshot, entry: Entry | None) -> list[SlideFigure]:
    """The size, every error, and then any further metric."""
    if entry is None:
        kind = "Part of file" if is_part_of_file(slide.original) else "File"
        kind = kind if slide.file_size else "Uncompressed"
        return [SlideFigure("bytes", kind, format_size(slide.file_size or raw_size(slide.original)), [])]
    if (result := entry.result) is None:
        return []
    standings = slide.standings
    starred = standings.stars(entry)
    errors = (
        SlideFigure(
            key, name, format_number(getattr(entry.errors, key)), [(standings.share(entry, key), "")], key in starred
        )
        for key, name in PLAIN_ERRORS.items()
    )
    return [
        SlideFigure("bytes", "Size", format_size(len(result.data)), standings.meter(result), "bytes" in starred),
        *errors,
        *_score(standings, entry),
    ]


def _score(standings: Standings, entry: Entry) -> list[SlideFigure]:
    if (metric := standings.shown_metric) is None:
        return []
    caption = f"{'↑' if metric.higher_is_better else '↓'} {metric.title}"
    bar = [(standings.share(entry, METRIC), "")]
    return [SlideFigure(METRIC, caption, standings.shown_figure(entry) or "–", bar, METRIC in standings.stars(entry))]
