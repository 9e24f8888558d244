"""Figures that were typed into a scene's words, and which a change of its settings can make false."""

import hashlib
import re
from collections.abc import Callable, Mapping

from wavedesk.exhibit import captions, claims
from wavedesk.exhibit.setup import Doubt, Scene

_NUMBER = r"(?P<number>\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?)(?: ?(?P<unit>[kKMG]?B\b|terms\b|bpp\b|dB\b|%))?"
_NO_FIGURES = (
    r"\{[^{}]*\}",
    r"JPEG[ -]?2000",
    r"\bof (?:255|1,?023|4,?095|65,?535)\b",
    r"\b(?:close-up|loupe|pane|scene|slide|step|part|figure)s? \d\d?(?:(?:, | to | and |–)\d\d?)*\b(?!\.\d| ?[kM]?B)",
    r"\d+(?:[ -]bits?|D|st|nd|rd|th)\b",
    r"\d+ ?[×x] ?\d+",
    r"(?<![A-Za-z_])[A-Za-zℓ][A-Za-z_]*\d[\d.]*",  # a name, such as ℓ1.5 or SZ3
)
_FIGURE = re.compile("|".join((*_NO_FIGURES, _NUMBER)), re.IGNORECASE)


def found_in(words: str) -> list[str]:
    """Each once, with its unit."""
    return list(dict.fromkeys(found[0] for found in _FIGURE.finditer(words) if found["number"]))


def may_turn_false(words: str) -> bool:
    """Under another budget, because they hold a typed figure or a claim."""
    return bool(found_in(words)) or claims.are_in(words)


def follows_results(caption: str) -> bool:
    """Whether it has live figures, and says nothing else of the results."""
    return captions.has_fields(caption) and not may_turn_false(caption)


def after_change(before: Scene, after: Scene, subject: captions.Subject | None) -> Scene:
    """`after`, with a doubt on whatever was written for other results. `subject` holds the results of `before`.

    Going back to the settings that a figure was written for lifts its doubt.
    """
    old, new = _settings(before), _settings(after)
    if before.picture != after.picture:  # a picture's number does not outlast the window, so there is no way back
        old, doubts = "", [doubt.model_copy(update={"settings": ""}) for doubt in before.doubts]
    elif old == new:
        return after
    else:
        doubts = list(before.doubts)
    known = {doubt.figure for doubt in doubts}
    in_caption, in_title = (
        [figure for figure in found_in(words) if figure not in known] for words in (before.caption, before.name)
    )
    values = captions.values(subject) if subject and (in_caption or in_title) else {}
    for figure in dict.fromkeys((*in_caption, *in_title)):
        matches = _matches(figure, values)
        if matches or figure in in_caption:
            field = matches[0] if len(matches) == 1 or captions.field("budget") in matches else ""
            doubts.append(Doubt(figure=figure, field=field, settings=old))
    if "" not in known and claims.are_in(f"{before.name} {before.caption}"):
        doubts.append(Doubt(figure="", settings=old))
    return after.model_copy(update={"doubts": tuple(doubt for doubt in doubts if doubt.settings != new)})


def after_rewording(scene: Scene) -> Scene:
    """A figure stays in doubt for as long as it is there. Whoever rewrites the words has read their claims."""
    figures = {*found_in(scene.caption), *found_in(scene.name)}
    return scene.model_copy(update={"doubts": tuple(doubt for doubt in scene.doubts if doubt.figure in figures)})


def made_live(scene: Scene) -> Scene:
    """Each figure in doubt becomes the field that it matched when it was written, if any did."""
    fields = {doubt.figure: doubt.field for doubt in scene.doubts if doubt.field}
    caption = _FIGURE.sub(lambda found: fields.get(found[0], found[0]), scene.caption)
    left = {"", *found_in(caption), *found_in(scene.name)}
    return scene.model_copy(
        update={"caption": caption, "doubts": tuple(doubt for doubt in scene.doubts if doubt.figure in left)}
    )


def renumbered(scene: Scene, place_of: Callable[[int], int]) -> Scene:
    """As `captions.renumbered`, with the fields that its typed figures could become."""
    fields = (captions.renumbered(doubt.field, place_of) for doubt in scene.doubts)
    doubts = tuple(
        doubt.model_copy(update={"field": "" if captions.has_lost_a_pane(field) else field})
        for doubt, field in zip(scene.doubts, fields, strict=True)
    )
    name, caption = (captions.renumbered(words, place_of) for words in (scene.name, scene.caption))
    return scene.model_copy(update={"name": name, "caption": caption, "doubts": doubts})


def _matches(figure: str, values: Mapping[str, str]) -> list[str]:
    """The fields that read the same or, if none does, those that round to it."""
    number, unit = _parsed(figure) or ("", "")
    decimals = len(number.partition(".")[2])
    alike = {field: float(each[0]) for field, value in values.items() if (each := _parsed(value)) and each[1] == unit}
    exact = [field for field, value in alike.items() if value == float(number)]
    return exact or [field for field, value in alike.items() if round(value, decimals) == float(number)]


def _parsed(figure: str) -> tuple[str, str] | None:
    found = re.fullmatch(_NUMBER, figure, re.IGNORECASE)
    return (found["number"].replace(",", ""), (found["unit"] or "").lower()) if found else None


def _settings(scene: Scene) -> str:
    """A digest of all that its figures depend on, but for the picture."""
    setup, view = scene.setup, scene.view
    limit = None if view.threshold is None else float(view.threshold)
    budget = setup.budget.kind, float(setup.budget.value), setup.budget.metric
    digest = hashlib.sha256(repr(([each.name for each in setup.panes], budget, view.selection, limit)).encode())
    for data in (setup.weights, *(source.file for source in setup.panes)):
        digest.update(data or b"-")
    return digest.hexdigest()[:16]
