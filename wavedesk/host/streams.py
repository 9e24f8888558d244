"""Signals that are read once."""

import io
import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from wavedesk.model.errors import FileError, UsageError

_PIECE = 1 << 14
_TEXT_PIECE = 1 << 16
_LARGEST = 1e100
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}((,\d{3})+|([\u00a0\u202f\u2009]\d{3})+)([.,]\d+)?")
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # a spreadsheet's #DIV/0! is a missing value, and no comment
_MARKS = ((b"\xff\xfe\0\0", "utf-32"), (b"\0\0\xfe\xff", "utf-32"), (b"\xff\xfe", "utf-16"), (b"\xfe\xff", "utf-16"))


def in_pieces(chunks: Iterable[ArrayLike]) -> Iterator[np.ndarray]:
    """The same values as doubles, in pieces of one length, however they were cut."""
    piece, filled, total = np.empty(_PIECE), 0, 0
    if not isinstance(chunks, Iterable) or isinstance(chunks, str | bytes):
        raise UsageError(f"stream needs an iterable of arrays of numbers, not {type(chunks).__name__}.")
    for chunk in [chunks] if isinstance(chunks, np.ndarray) and chunks.ndim == 1 else chunks:
        try:
            values = np.atleast_1d(np.asarray(chunk))
        except ValueError:
            values = np.array([None])
        if values.ndim != 1 or values.dtype.kind not in "buif":
            raise UsageError(f"The chunk after value {total:,} is not a row of real numbers.")
        while len(values):
            taken, values = values[: _PIECE - filled].astype(float), values[_PIECE - filled :]
            if len(wrong := np.flatnonzero(~(np.abs(taken) <= _LARGEST))):
                raise UsageError(
                    f"Value {total + wrong[0] + 1:,} is {taken[wrong[0]]}. Use finite numbers below 1e100."
                )
            piece[filled : filled + len(taken)] = taken
            filled, total = filled + len(taken), total + len(taken)
            if filled == _PIECE:
                yield piece
                piece, filled = np.empty(_PIECE), 0
    if not total:
        raise UsageError("There are no numbers to read. Give at least one.")
    if filled:
        yield piece[:filled]


def read_numbers(source: BinaryIO, tell: Callable[[str], None]) -> Iterator[list[float]]:
    """Numbers apart by lines, spaces, tabs or semicolons, after at most one header line, which `tell` hears of.

    Commas part numbers too where they cannot be decimal or thousands marks. Where they can, nothing is guessed.
    """
    may_be_header = True
    for line, text in _lines(source):
        words = text.split(" ")
        try:
            if not text.isascii() or "_" in text or not all(map(math.isfinite, numbers := list(map(float, words)))):
                raise ValueError
        except ValueError:
            try:
                numbers = _read_line(text)
            except ValueError as error:
                if not (may_be_header and _is_header(text)):
                    raise FileError(f"Line {line}: {error}") from None
                tell(f"Line {line} is taken as a header: {text.strip()[:60]!r}")
                numbers, may_be_header = [], False
        if numbers:
            may_be_header = False
            yield numbers


def _lines(source: BinaryIO) -> Iterator[tuple[int, str]]:
    """Numbered lines. A very long one comes in parts, cut between numbers."""
    buffered = io.BufferedReader(source)  # type: ignore[type-var]
    start = buffered.peek(4)[:4]
    unmarked = "utf-16-le" if start[1:2] == b"\0" else "utf-16-be" if start[:1] == b"\0" else "utf-8-sig"
    text = io.TextIOWrapper(
        buffered, next((name for mark, name in _MARKS if start.startswith(mark)), unmarked), "replace"
    )
    for line in itertools.count(1):
        rest = ""
        while len(part := text.readline(_TEXT_PIECE)) == _TEXT_PIECE and not part.endswith("\n"):
            cut = max(part.rfind(mark) for mark in " \t;,") + 1 or len(part)
            yield line, rest + part[:cut]
            rest = part[cut:]
        yield line, rest + part
        if not part:
            return


def _read_line(text: str) -> list[float]:
    text = _COMMENT.split(text, maxsplit=1)[0].strip().strip("\ufeff\x1a")
    numbers = []
    for word in re.split(r"[ \t;]+|,[ \t]+", text):
        word = word.strip().strip(",").strip("\"'")
        plain = unicodedata.normalize("NFKC", word).replace("−", "-").strip()
        if _GROUPED.fullmatch(word) or re.fullmatch(r"[-+]?[\d.]*\d,\d+(e[-+]?\d+)?", plain, re.IGNORECASE):
            raise ValueError(f"{word!r} is ambiguous. Write 1234.5, and put a space after a comma between numbers.")
        for part in filter(None, (each.strip("\"'") for each in plain.split(","))):
            if not _NUMBER.fullmatch(part) or not abs(float(part)) <= _LARGEST:
                raise ValueError(f"{part[:40]!r} is not a finite number. Mend or remove it.")
            numbers.append(float(part))
    return numbers


def _is_header(text: str) -> bool:
    """Words, rather than a number gone wrong."""
    word = text.strip().strip("\"'\ufeff").lower()
    return not re.match(r"[-+−$€£(]?[\d.]|#|[-+]?(nan|inf|infinity|n/?a|null)\b", word)
