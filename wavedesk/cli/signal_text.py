"""A signal as text: bare numbers, or one column of a table as a spreadsheet saves it."""

import csv
import io
import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

from wavedesk.cli.row_labels import RowLabels
from wavedesk.host.solving.streams import LARGEST
from wavedesk.model.errors import FileError, UsageError

_HEAD_LINES = 40
_TEXT_PIECE = 1 << 16
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}((,\d{3})+|([\u00a0\u202f\u2009]\d{3})+)([.,]\d+)?")
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]*\d,\d+(e[-+]?\d+)?", re.IGNORECASE)
_EMPTY_CELL = re.compile(r"""^ *[;,]|[;,] *[;,]|\S *\t *\t *\S|""|''""")
_SEPARATOR = re.compile(r'"?sep=(.)"?[;,\t]*\s*', re.IGNORECASE)
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # a spreadsheet's #DIV/0! is a missing value, and no comment
_MARKS = ((b"\xff\xfe\0\0", "utf-32"), (b"\0\0\xfe\xff", "utf-32"), (b"\xff\xfe", "utf-16"), (b"\xfe\xff", "utf-16"))


Lines = Iterable[tuple[int, str]]
Tell = Callable[[str], None]


def read_numbers(source: BinaryIO, tell: Tell, column: str | None = None) -> Iterator[list[float]]:
    """The numbers of one `column`, by name or from 1, or else all of them. `tell` hears of whatever is skipped."""
    lines = _lines(source)
    first = next(lines)
    if declared := _SEPARATOR.fullmatch(first[1]):
        return _column(lines, tell, column, declared[1])
    lines = itertools.chain([first], lines)
    return _everything(lines, tell) if column is None else _column(lines, tell, column, None)


def _everything(lines: Lines, tell: Tell) -> Iterator[list[float]]:
    """Numbers apart by lines, spaces, tabs or semicolons, after any lines of words.

    Commas part numbers too where they cannot be decimal or thousands marks. Where they can, nothing is guessed.
    """
    has_begun = has_header = False
    gaps, first_gap, blanks = 0, 0, 0
    for line, text in lines:
        try:
            numbers, empty = _numbers_and_gaps(text)
        except ValueError as error:
            if has_begun or line > _HEAD_LINES or not _is_header(text):
                remedy = " For one column of a table, give --column." if has_header and not has_begun else ""
                raise FileError(f"Line {line}: {error}{remedy}") from None
            tell(f"Line {line} is taken as a header: {text.strip()[:60]!r}")
            has_header, blanks = True, 0
            continue
        if not numbers:
            blanks += (has_begun or has_header) and not _COMMENT.search(text)
            continue
        if has_header and not has_begun and len(numbers) > 1:
            tell("Every number is read, row by row. For one column of a table, give --column.")
        if blanks or empty:
            gaps, first_gap = gaps + blanks + empty, first_gap or line - blanks
        has_begun, blanks = True, 0
        yield numbers
    if gaps:
        what = "empty lines or cells" if gaps > 1 else "empty line or cell"
        tell(f"Skipped {gaps:,} {what}, from line {first_gap} on, so the values after that have moved up.")


def _numbers_and_gaps(text: str) -> tuple[list[float], int]:
    """A line's numbers, and how many of its cells are empty. Most lines are plain, and `float` reads those faster."""
    try:
        if text.isascii() and "_" not in text and all(map(math.isfinite, numbers := list(map(float, text.split(" "))))):
            return numbers, 0
    except ValueError:
        pass
    return _read_line(text), len(_EMPTY_CELL.findall(_COMMENT.split(text)[0]))


def _column(
    lines: Iterator[tuple[int, str]], tell: Tell, column: str | None, separator: str | None
) -> Iterator[list[float]]:
    head = list(itertools.islice(lines, _HEAD_LINES))
    texts = [text for _, text in head]
    separator = separator or _separator_of(texts)
    before = head[0][0] - 1 if head else 0
    rows = _rows(itertools.chain(texts, (text for _, text in lines)), separator, before)
    top = list(itertools.islice(rows, _HEAD_LINES))
    if not any(any(cells) for _, cells in top):
        return
    start, index = _find_column([cells for _, cells in top], column)
    line, names = top[start - 1] if start else (0, [])
    if start:
        tell(f"Reading column {index + 1}, under line {line}: {separator.join(names)[:60]!r}")
    else:
        tell(f"No header was found, so line {top[0][0]} is the first reading: {separator.join(top[0][1])[:60]!r}")
    width = len(names) if index < len(names) else math.inf
    samples = [_plain(cell) for _, cells in top[start:] for cell in cells]
    has_commas = any(_DECIMAL_COMMA.fullmatch(cell) and not _GROUPED.fullmatch(cell) for cell in samples)
    empty = blank = footer = 0
    labels = RowLabels([cells for _, cells in top[start:]], index, tell)
    is_wide = any(any(cells[1:]) for _, cells in top[max(start - 1, 0) :])
    for line, cells in itertools.chain(top[start:], rows):
        if is_wide and not any(cells):  # a gap between records, and no record that lacks its value
            blank = blank or line
            continue
        if labels.skips(line, cells):
            continue
        if not (cell := _plain(cells[index]) if index < len(cells) else ""):
            empty = empty or line
            if any(cells):
                footer = footer or line
            continue
        if empty:
            raise FileError(
                f"Line {empty}: the cell is empty, which would shift the signal. Fill it in or remove its row."
            )
        if blank:
            tell(f"Line {blank} is an empty row, and is skipped.")
            blank = 0
        number = _cell_number(line, cell, has_commas, len(cells) > width and any(cells[int(width) :]))
        labels.add(line, number)
        yield [number]
    labels.finish()
    if footer:
        tell(f"The rows from line {footer} on have nothing in column {index + 1}, and are skipped as a footer.")


def _cell_number(line: int, cell: str, has_commas: bool, is_row_too_long: bool) -> float:
    """`has_commas` if the table's decimal mark is a comma. A row longer than its header may have been cut at one."""
    number = cell.replace(",", ".") if has_commas and "." not in cell else cell
    if is_row_too_long or "," in number or (has_commas and "." in cell):
        raise FileError(f"Line {line}: its commas or points are ambiguous. Write numbers as 1234.5.")
    if not _NUMBER.fullmatch(number) or not abs(float(number)) <= LARGEST:
        raise FileError(f"Line {line}: {cell[:40]!r} is not a finite number. Mend it or remove its row.")
    return float(number)


def _separator_of(texts: list[str]) -> str:
    """The first mark that is in most of the last lines, outside quotes. Titles come first, and may hold anything."""
    last = [re.sub(r'"[^"]*"', "_", text) for text in texts if text.strip()]
    last = last[len(last) // 2 :]
    found = next((mark for mark in "\t;|," if 2 * sum(mark in text for text in last) > len(last)), None)
    return found or (" " if any(re.search(r"\d +[-+.\d]", text) for text in last) else "\t")


def _rows(texts: Iterable[str], separator: str, before: int) -> Iterator[tuple[int, list[str]]]:
    spaced = (text.strip(" \n") if separator == " " else text for text in texts)
    reader = csv.reader(spaced, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield before + reader.line_num, [cell.strip() for cell in cells]
    except csv.Error:
        raise FileError(f"Line {before + reader.line_num}: a quotation never ends. Save the table again.") from None


def _find_column(rows: list[list[str]], column: str | None) -> tuple[int, int]:
    """How many rows come before the numbers, and which cell of a row to read."""

    def is_word(cell: str) -> bool:
        return bool(re.search(r"[^\W\d]", cell)) and not _NUMBER.fullmatch(_plain(cell).replace(",", "."))

    def is_name(cell: str) -> bool:
        """A reading such as "<0.5" or "n/a" is none."""
        return _is_header(cell.lstrip("<>~≤≥ ")) or (cell[0].isdigit() and is_word(cell))

    width = max((at + 1 for cells in rows for at, cell in enumerate(cells) if cell), default=1)
    wordy = list(itertools.takewhile(lambda at: any(map(is_word, rows[at])) or not any(rows[at]), range(len(rows))))
    headers = [at for at in wordy if any(rows[at]) and all(map(is_name, filter(None, rows[at][1:] or rows[at])))]
    names = rows[headers[-1]] if headers else []
    listed = f" Its columns are {', '.join(repr(name[:30]) for name in names[:12])}." if names else ""
    wanted = "1" if column is None else _plain(column)
    if column is None and width > 1:
        raise UsageError(f"The table has {width} columns. Choose one with --column.{listed}")
    if re.fullmatch(r"[0-9]{1,6}", wanted) and 1 <= int(wanted) <= width:
        index = int(wanted) - 1
        above = [at for at in headers if index < len(rows[at]) and rows[at][index] and _is_header(rows[at][index])]
        titles = itertools.takewhile(lambda at: len(rows[at]) <= index or not any(rows[at]), wordy)
        return above[-1] + 1 if above else len(list(titles)), index
    if found := _find_by_name(rows, wanted, column):
        return found
    raise UsageError(f"There is no column {column!r}. Give its name, or a number from 1 to {width}.{listed}")


def _find_by_name(rows: list[list[str]], wanted: str, column: str | None) -> tuple[int, int] | None:
    for fold in (str, str.casefold, lambda name: name.encode("ascii", "replace").lower()):  # the last for code pages
        for at, cells in reversed(list(enumerate(rows))):
            if wanted and (found := [index for index, cell in enumerate(cells) if fold(_plain(cell)) == fold(wanted)]):
                if len(found) > 1:
                    raise UsageError(
                        f"{len(found)} columns are called {column!r}. Give a number, such as {found[0] + 1}."
                    )
                return at + 1, found[0]
    return None


def _lines(source: BinaryIO) -> Iterator[tuple[int, str]]:
    """Numbered lines. A very long one comes in parts, cut between numbers."""
    buffered = io.BufferedReader(source)  # type: ignore[type-var]
    start = buffered.peek(4)[:4]
    if start in (b"PK\3\4", b"\xd0\xcf\x11\xe0"):
        raise FileError("This is a workbook or an archive, and no text. Save the sheet as CSV.")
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
        plain = _plain(word)
        if _GROUPED.fullmatch(word) or _DECIMAL_COMMA.fullmatch(plain):
            raise ValueError(f"{word!r} is ambiguous. Write 1234.5, and put a space after a comma between numbers.")
        for part in filter(None, (each.strip("\"'") for each in plain.split(","))):
            if not _NUMBER.fullmatch(part) or not abs(float(part)) <= LARGEST:
                raise ValueError(f"{part[:40]!r} is not a finite number. Mend or remove it.")
            numbers.append(float(part))
    return numbers


def _plain(word: str) -> str:
    return unicodedata.normalize("NFKC", word).replace("−", "-").strip().strip("\ufeff\x1a")


def _is_header(text: str) -> bool:
    """Words, rather than a number gone wrong."""
    word = text.strip().strip("\"'\ufeff").lower()
    return not re.match(r"[-+−$€£(]?[\d.]|#|[-+]?(nan|inf|infinity|n/?a|null)\b", word)
