"""Live figures: fields such as `{worst of 2}` in a caption, which stand for whatever the results now are."""

import re
from collections.abc import Callable
from typing import NamedTuple

from wavedesk.exhibit import layers
from wavedesk.exhibit.setup import Scene, Slide, View
from wavedesk.exhibit.standings import Standings
from wavedesk.imaging import metrics
from wavedesk.model.image import Image
from wavedesk.model.units import format_number, format_size
from wavedesk.report import maps

PENDING, MISSING = "…", "–"

OF_SCENE = {"budget": "Budget", "threshold": "Threshold"}
OF_PANE = {
    "name": "Name",
    "size": "Size",
    "worst": "Worst pixel",
    "average": "Average error",
    "rms": "RMS error",
    "metric": "Chosen metric",
    "lit": "Pixels over the threshold",
}
"""The fields, with their titles in a menu. Panes count from 1."""

_ERRORS = {"worst": "max_abs", "average": "mean_abs", "rms": "rms"}
_FIELD = re.compile(
    rf"\{{(?:(?P<whole>{'|'.join(OF_SCENE)})|(?P<figure>{'|'.join(OF_PANE)}) of (?P<pane>[0-9]{{1,2}}))\}}"
)


class Subject(NamedTuple):
    """What a caption is about.

    Given a pane's place and the arguments of `lit_pixels`, `count_lit` gives their count, or None until it is known.
    """

    original: Image
    view: View
    standings: Standings
    count_lit: Callable[..., int | None] = lambda _, *inputs: lit_pixels(*inputs)

    @property
    def threshold(self) -> float:
        return layers.threshold(self.view, metrics.peak_of(self.original))


def field(figure: str, pane: int | None = None) -> str:
    return f"{{{figure}}}" if pane is None else f"{{{figure} of {pane}}}"


def filled(caption: str, subject: Subject) -> str:
    """Anything else in braces stays as it is, and so does a pane's name that looks like a field."""
    return _FIELD.sub(lambda found: _value(found, subject), caption)


def values(subject: Subject) -> dict[str, str]:
    """What each field that is a figure now reads. The budget comes first. A threshold counts only while it is shown."""
    unseen = {"name"} if subject.view.layer == "threshold" else {"name", "threshold", "lit"}
    places = range(1, len(subject.standings.entries) + 1)
    fields = [field(figure) for figure in OF_SCENE if figure not in unseen]
    fields += [field(figure, place) for place in places for figure in OF_PANE if figure not in unseen]
    return {each: filled(each, subject) for each in fields}


def has_fields(caption: str) -> bool:
    return _FIELD.search(caption) is not None


def has_lost_a_pane(caption: str) -> bool:
    return any(found["pane"] and not int(found["pane"]) for found in _FIELD.finditer(caption))


def outdated(slide: Slide) -> bool:
    """Whether it has a figure that was typed for other results, or a live one whose pane is gone."""
    if not isinstance(slide, Scene):
        return False
    return any(doubt.figure for doubt in slide.doubts) or has_lost_a_pane(f"{slide.name} {slide.caption}")


def lit_pixels(original: Image, decoded: Image, plane: int | None, threshold: float) -> int:
    return int((maps.pixel_errors(original, decoded, plane) > threshold).sum())


def typed(caption: str) -> str:
    """The words that do not follow the results."""
    return _FIELD.sub("", caption)


def renumbered(caption: str, place_of: Callable[[int], int]) -> str:
    """For panes that have moved. Place 0 is that of a pane that is gone."""
    return _FIELD.sub(
        lambda found: found[0] if found["whole"] else field(found["figure"], place_of(int(found["pane"]))), caption
    )


def _value(found: re.Match[str], subject: Subject) -> str:
    standings = subject.standings
    if found["whole"] == "threshold":
        return format_number(subject.threshold)
    if found["whole"] == "budget":
        return str(standings.budget) if standings.byte_limit is None else format_size(standings.byte_limit)
    place = int(found["pane"])
    if not 1 <= place <= len(standings.entries):
        return MISSING
    return _of_pane(found["figure"], place, subject)


def _of_pane(figure: str, place: int, subject: Subject) -> str:
    entry = subject.standings.entries[place - 1]
    if figure == "name":
        return entry.label
    if entry.is_solving or entry.is_stale:
        return PENDING
    if entry.result is None:
        return MISSING
    if figure == "size":
        return format_size(len(entry.result.data))
    if figure == "metric":
        is_coming = subject.standings.metric and entry.score is None
        return subject.standings.shown_figure(entry) or (PENDING if is_coming else MISSING)
    if figure == "lit":
        count = subject.count_lit(place, subject.original, entry.result.image, subject.view.plane, subject.threshold)
        return PENDING if count is None else f"{count:,}"
    return format_number(getattr(entry.errors, _ERRORS[figure])) if entry.errors else PENDING
