"""A comparison's scenes as slides: what each says, and where its parts go on a page of 16 by 9."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from wavedesk.exhibit import dial_face, dial_stops, layout
from wavedesk.exhibit.layers import Drawing
from wavedesk.exhibit.layout import Rect
from wavedesk.exhibit.setup import Scene
from wavedesk.exhibit.snapshot import Snapshot
from wavedesk.exhibit.standings import Entry
from wavedesk.exhibit.storage import Saved
from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.model.image import raw_size
from wavedesk.model.units import format_number, format_size
from wavedesk.report import loupes
from wavedesk.report.rows import NORMS
from wavedesk.report.savings import is_part_of_file
from wavedesk.report.words import PLAIN_ERRORS

WIDTH, HEIGHT = 1920, 1080
STAGE = Rect(24, 172, WIDTH - 48, HEIGHT - 172 - 44)
STRIP_ROW, DIAL_LINE = 44, 24
_DIAL_HEIGHT = round(dial_face.LINES * DIAL_LINE)
DIAL = Rect(0, STAGE.height - _DIAL_HEIGHT, STAGE.width, _DIAL_HEIGHT)  # within the stage
_GAP, _NARROWEST = 10, 440
_LONGEST_TITLE = 60  # characters


class SlideFigure(NamedTuple):
    """Each part of its bar is a share of the length, with a colour or ""."""

    key: str
    caption: str
    value: str
    parts: list[tuple[float, str]]
    is_best: bool = False


def slides_of(saved: Saved, catalogue: Catalogue, pool: Pool) -> list[Snapshot]:
    """One for each scene or, with none, one of the saved view."""

    def slide(scene: Scene) -> Snapshot:
        picture = saved.pictures[scene.picture]
        title, caption = heading(scene if saved.scenes else None, picture.name)
        return Snapshot(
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
            metric=catalogue.metric(scene.view.metric) if scene.view.layer == "metric" else None,
            score=pool.score,
            is_for_audience=True,
        )

    return list(map(slide, scenes_of(saved)))


def scenes_of(saved: Saved) -> Sequence[Scene]:
    return saved.scenes or [Scene(name="", setup=saved.setup, view=saved.view, picture=saved.shown)]


def heading(scene: Scene | None, picture: str) -> tuple[str, str]:
    """The title and caption. A scene that was never named has a short caption for a title, or else its picture's.

    Not so under a dial, whose turning can make the caption untrue.
    """
    if scene and not re.fullmatch(r"(Scene \d+(, again)*)?", scene.name):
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
    return " ".join(filter(None, (said, slide.standings.metric_failure)))


def notes(slide: Snapshot, entry: Entry | None, drawing: Drawing) -> list[str]:
    """The lines that are written on a picture."""
    caveats = [*slide.besides_losses(entry, slide.standings.caveats(entry)), slide.dropped_by(entry)] if entry else []
    return list(filter(None, (drawing.note, *caveats)))


def cards(slide: Snapshot) -> list[layout.CardLayout]:
    """Within `STAGE`."""
    one_row = 700 if len(figures_in(slide.view.figure)) == 1 else 1000

    def strip_height(width: int) -> int:
        return STRIP_ROW * (1 if width >= one_row else 2) + 14

    needs = layout.Needs(
        len(in_view(slide)), slide.size[0] / slide.size[1], len(slide.loupes), strip_height, _NARROWEST, _GAP
    )
    return layout.arrange(STAGE.width, DIAL.top - _GAP if slide.setup.dial else STAGE.height, needs)


def area_in(slide: Snapshot, room: Rect) -> tuple[Rect, float]:
    """The part of the picture that the scene shows in this room, and its scale."""
    fitting = min(room.width / slide.size[0], room.height / slide.size[1])
    scale = max(slide.view.zoom or 0, fitting)
    extent = max(math.floor(room.width / scale + 0.01), 1), max(math.floor(room.height / scale + 0.01), 1)
    return Rect(*loupes.window((round(slide.view.centre[0]), round(slide.view.centre[1])), extent, slide.size)), scale


def figures(slide: Snapshot, entry: Entry | None) -> list[SlideFigure]:
    """The size, and then every error."""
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
    ]
