"""How the slow coders share a picture among cores, and let the host stop them."""

from collections.abc import Callable

Tick = Callable[[int], None]
"""Called often while encoding, from any thread, with about how many more samples are done. It raises to cancel."""


def unwatched(samples: int) -> None:
    """The `Tick` of a decoder."""


def part_count_for(height: int, width: int) -> int:
    """Each part adapts anew and sees nothing of the others. The count never depends on the machine."""
    pixels = height * width
    return 1 if pixels < 65_536 or height < 32 else 2 if pixels < 1_000_000 else 4 if pixels < 4_000_000 else 8
