"""Shares and counts in plain words. None says more than was measured."""

from wavedesk.exhibit.demo.contests import outcome
from wavedesk.model.image import Image, tags_of

US = "WaveDesk"
_COUNTS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_SIZES = {
    1 / 4: "under a quarter of the size",
    1 / 3: "under a third of the size",
    1 / 2: "under half the size",
    0.55: "about half the size",
    2 / 3: "under two thirds of the size",
    3 / 4: "under three quarters of the size",
    9 / 10: "a smaller file",
}
_CUTS = {2 / 3: "Over two thirds", 1 / 2: "Over half", 1 / 3: "Over a third", 1 / 4: "Over a quarter"}
_RISES = {
    1 / 20: "a twentieth",
    1 / 10: "a tenth",
    1 / 7: "a seventh",
    1 / 5: "a fifth",
    1 / 3: "a third",
    1 / 2: "half",
}


def count(number: int) -> str:
    return _COUNTS[number] if number < len(_COUNTS) else f"{number:,}"


def best_of(rivals: int) -> str:
    """For the rival in the second pane."""
    return f"{{name of 2}}, {f'the best of {count(rivals)} rivals' if rivals > 1 else 'the only rival that fits'},"


def scale(image: Image) -> str:
    """What follows an error, such as " of 255" or " HU", if anything is known."""
    tags = tags_of(image)
    if tags.unit:
        return f" {' '.join(tags.unit.split())}"
    return " of 255" if image.pixels.itemsize == 1 and not (tags.top or tags.source_type) else ""


def smaller(ratio: float) -> str:
    return next((said for share, said in _SIZES.items() if ratio < share), "a slightly smaller file")


def cut(share: float) -> str:
    return next((said for least, said in _CUTS.items() if share > least), "Some")


def price(average: float, before: float) -> str:
    if average <= before:
        return "at no cost in average error"
    if outcome(average, before) == "tie":
        return "for about the same average error"
    rise = next((said for share, said in _RISES.items() if average < before * (1 + share)), None)
    return f"for under {rise} more average error" if rise else "for far more average error"
