"""Which way a text runs, so that Arabic and Hebrew read properly among Latin names and figures."""

import re
import unicodedata

_LEFT_TO_RIGHT, _RIGHT_TO_LEFT, _END = "\u2066", "\u2067", "\u2069"  # Unicode's isolates
_ISOLATED = re.compile(f"[{_LEFT_TO_RIGHT}{_RIGHT_TO_LEFT}][^{_END}]*{_END}")
_QUANTITY = re.compile(r"[0-9][0-9.,]*[ \xa0](?:[kMG]?B|dB|bpp)\b")
_LEAST_SHARE = 0.4  # of the words. Latin names are common in Arabic sentences, and the reverse is rare.


def is_right_to_left(text: str) -> bool:
    """By its words, not its first letter: an Arabic sentence may well start with "JPEG".

    Quantities and `isolated` names count only where there is nothing else.
    """
    ways = _ways(_QUANTITY.sub(" ", _ISOLATED.sub(" ", text))) or _ways(text)
    return bool(ways) and sum(ways) >= _LEAST_SHARE * len(ways)


def isolated(name: str) -> str:
    """For use in a sentence, where a right-to-left name would otherwise draw the figures beside it into itself."""
    if not any(_ways(name)) or _ISOLATED.fullmatch(name):
        return name
    return f"{_RIGHT_TO_LEFT if is_right_to_left(name) else _LEFT_TO_RIGHT}{name}{_END}"


def ordered(line: str) -> str:
    """In a right-to-left line, "10 kB" is kept from showing as "kB 10"."""
    return _QUANTITY.sub(rf"{_LEFT_TO_RIGHT}\g<0>{_END}", line) if is_right_to_left(line) else line


def directed(text: str) -> str:
    """For a widget that takes its direction from the first letter. Text that needs no help is left as it is."""
    if not any(_ways(text)):
        return text
    return "\N{RIGHT-TO-LEFT MARK}" + ordered(text) if is_right_to_left(text) else "\N{LEFT-TO-RIGHT MARK}" + text


def _ways(text: str) -> list[bool]:
    """For each word with a letter, whether it runs right to left."""
    kinds = ({unicodedata.bidirectional(letter) for letter in word} & {"L", "R", "AL"} for word in text.split())
    return [kind != {"L"} for kind in kinds if kind]
