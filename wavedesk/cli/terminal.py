"""Making up for what some shells and terminals do not do."""

import codecs
import glob
import io
import sys
import unicodedata
from pathlib import Path

_PLAINLY = "wavedesk-plainly"
_SPELLINGS = {
    "ℓ": "l",
    "∞": "inf",
    "★": "*",
    "−": "-",
    "–": "-",
    "×": "x",
    "ε": "epsilon",
    "“": '"',
    "”": '"',
    "≤": "<=",
}
_OUTPUT_FLAGS = ("-o", "--output", "--csv", "--report", "--screenshot", "--export")


def spell_plainly() -> None:
    """Where the output's encoding lacks a character, as cp1252 lacks ℓ, write something that can still be read."""
    codecs.register_error(_PLAINLY, _spelt)
    for output in (sys.stdout, sys.stderr):
        if isinstance(output, io.TextIOWrapper):
            output.reconfigure(errors=_PLAINLY)


def _spelt(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SPELLINGS.get(character) or bare or ascii(character)[1:-1], error.start + 1


def expand_wildcards(arguments: list[str]) -> list[str]:
    """Windows leaves that to the program. Only * and ? count, as its file names may hold brackets."""
    if sys.platform != "win32":
        return arguments
    expanded = []
    for before, word in zip(["", *arguments], arguments, strict=False):
        is_pattern = {"*", "?"} & set(word) and before not in _OUTPUT_FLAGS and not word.startswith("-")
        found = glob.glob(word.replace("[", "[[]")) if is_pattern else []  # noqa: PTH207 - it may be absolute
        expanded += sorted(found, key=Path) or [word]
    return expanded
