"""Whether a caption, which was written at one stop of the dial, may be shown at another.

Its live figures are true anywhere, but the words about them may not be. In doubt it is not shown.
"""

import re

from wavedesk.exhibit import captions, claims
from wavedesk.exhibit.captions import Subject
from wavedesk.exhibit.setup import Setup

_OF_ONE_STOP = re.compile(r"[\d∞ℓ%×]")  # a typed number, or the name of a norm


def holds(caption: str, setup: Setup, written: Subject, turned: Subject) -> bool:
    """It may have no amount in typed words. Then it holds if it is about the panes that stay at fixed stops, or else
    if it quotes the dial's pane, and that is still on the same side of those that it is compared with.
    """
    assert setup.dial is not None
    pane, words = setup.dial.pane + 1, captions.typed(caption)
    labels = {place: entry.label for place, entry in enumerate(written.standings.entries, 1)}
    named = {place for place, label in labels.items() if label.casefold() in words.casefold()}
    mentioned = named | {place for place in labels if f" of {place}}}" in caption}
    unnamed = caption
    for label in sorted(labels.values(), key=len, reverse=True):
        unnamed = re.sub(rf"(?<![{{\w]){re.escape(label)}(?![}}\w])", " ", unnamed)  # "JPEG 2000" is no amount
    if _OF_ONE_STOP.search(captions.typed(unnamed)) or claims.says_how_much(unnamed):
        return False
    if pane not in mentioned:
        return sum(setup.panes[place - 1] in setup.dial.sources for place in mentioned) >= 2
    if pane in named and labels[pane] != turned.standings.entries[pane - 1].label:
        return False
    quoted = [figure for figure in captions.OF_PANE if figure != "name" and captions.field(figure, pane) in caption]
    if not quoted or any(_amount(turned, figure, pane) is None for figure in quoted):
        return False
    if written.standings.byte_limit is not None and quoted != ["size"]:  # all fill the budget, within a few bytes
        quoted = [figure for figure in quoted if figure != "size"]
    return all(
        _side(written, figure, pane, rival) == _side(turned, figure, pane, rival)
        for figure in quoted
        for rival in (labels if claims.compares(unnamed) else mentioned)
    )


def _side(subject: Subject, figure: str, pane: int, rival: int) -> int | None:
    own, other = _amount(subject, figure, pane), _amount(subject, figure, rival)
    return None if own is None or other is None else (own > other) - (own < other)


def _amount(subject: Subject, figure: str, pane: int) -> float | None:
    """As the audience reads it."""
    if figure == "size":
        result = subject.standings.entries[pane - 1].result
        return len(result.data) if result else None
    try:
        return float(captions.filled(captions.field(figure, pane), subject).replace(",", ""))
    except ValueError:
        return None
