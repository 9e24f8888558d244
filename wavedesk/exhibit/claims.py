"""Words that say something of the results, and which other results can therefore make false. Only English is known."""

import re

from wavedesk.exhibit import captions

_BOUND = re.compile(r"\b(off by more than|at most|up to) (?=\{)", re.IGNORECASE)  # true of whatever figure follows
_AMOUNT = re.compile(  # amounts, degrees, changes and superlatives
    r"[½⅓¼]|\b(half|halve[sd]|twice|doubles?|times|thirds?|quarters?|fifths?|tenths?|same|equals?|match(es)?"
    r"|almost|nearly|close(?!-)|far|much|little|slightly|barely|hardly|only|just|none"
    r"|falls?|drops?|rises?|grows?|cuts?|down|(?<!-)up|best|least|most|(low|high|small|larg|few|clos)est)\b",
    re.IGNORECASE,
)
_COMPARISON = re.compile(
    r"[<>]|\b(better|worse|(low|high|small|larg|few|clos)er|less|than|beats?|wins?|loses?)\b", re.IGNORECASE
)


def says_how_much(words: str) -> bool:
    """As "half" and "the best" do."""
    return _AMOUNT.search(_typed(words)) is not None


def compares(words: str) -> bool:
    """As "beats" does. That stays true for as long as the panes keep their order."""
    return _COMPARISON.search(_typed(words)) is not None


def are_in(words: str) -> bool:
    return says_how_much(words) or compares(words)


def _typed(words: str) -> str:
    return captions.typed(_BOUND.sub("", words))
