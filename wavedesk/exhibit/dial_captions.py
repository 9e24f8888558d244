"""Whether a caption, which was written at one stop of the dial, may be shown at another.

Its live figures are true anywhere, but the words about them may not be. In doubt it is not shown.
"""

import re

from wavedesk.exhibit import captions
from wavedesk.exhibit.captions import Subject

_OF_ONE_STOP = re.compile(  # amounts, degrees, changes and superlatives
    r"[\d∞ℓ%×½⅓¼]|\b(half|halve[sd]|twice|doubles?|times|third|quarter|fifth|tenth|same|equals?|match(es)?"
    r"|almost|nearly|close|far|much|little|slightly|barely|hardly|only|just|none"
    r"|falls?|drops?|rises?|grows?|cuts?|down|up|best|least|most|(low|high|small|larg|few)est)\b",
    re.IGNORECASE,
)
_COMPARING = re.compile(r"\b(better|worse|(low|high|small|larg|few)er|less|beats?|wins?|loses?)\b", re.IGNORECASE)


def holds(caption: str, written: Subject, turned: Subject, pane: int) -> bool:
    """`pane` is the dial's, counted from 1.

    The caption must quote a live figure of that pane, and no amount in typed words. The pane must also stand, in what
    is quoted, on the same side of those that it is compared with.
    """
    quoted = [figure for figure in captions.OF_PANE if figure != "name" and captions.field(figure, pane) in caption]
    values = [captions.filled(captions.field(figure, pane), turned) for figure in quoted]
    if not quoted or captions.MISSING in values or captions.PENDING in values:
        return False
    labels = {place: entry.label for place, entry in enumerate(written.standings.entries, 1)}
    own, words = labels.pop(pane), captions.typed(caption)
    if own != turned.standings.entries[pane - 1].label and own.casefold() in words.casefold():
        return False
    rivals = [place for place, label in labels.items() if label in words or f" of {place}}}" in caption]
    for label in sorted((own, *labels.values()), key=len, reverse=True):
        words = words.replace(label, " ")  # "JPEG 2000" is no amount
    if _OF_ONE_STOP.search(words):
        return False
    if written.standings.byte_limit is not None and quoted != ["size"]:  # all fill the budget, within a few bytes
        quoted = [figure for figure in quoted if figure != "size"]
    return all(
        _side(written, figure, pane, rival) == _side(turned, figure, pane, rival)
        for figure in quoted
        for rival in (labels if _COMPARING.search(words) else rivals)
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
