"""The blind test: over several rounds the viewer picks, from shuffled panes, the one closest to the original."""

import random
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from wavedesk.exhibit import layers
from wavedesk.model.image import Image
from wavedesk.model.result import Result
from wavedesk.report import loupes
from wavedesk.report.rows import NORMS

_RANDOM_ROUNDS = 2


class Round(NamedTuple):
    """`order` lists the contestants as they are shown. With no `place`, the whole picture is."""

    order: list[int]
    place: loupes.Place | None


class Tally(NamedTuple):
    """`standings` has, for each norm, the error over the whole picture and its rank from 1."""

    label: str
    picks: int
    standings: list[tuple[float, int]]


class BlindTest:
    """Making one reads every picture, so do it off the window's thread.

    The rounds are the whole picture and then, in any order, each contestant's worst place and some random ones.
    """

    def __init__(
        self, original: Image, contestants: Sequence[tuple[str, Result]], look: layers.Look, chance: random.Random
    ) -> None:
        self._contestants = contestants
        self.size = original.width, original.height
        self.original, *self.drawings = (
            layers.draw(original, image, look) for image in (original, *(result.image for _, result in contestants))
        )
        worst = [spots[0].place for _, result in contestants if (spots := loupes.worst_spots(original, result.image))]
        anywhere = [
            (chance.randrange(original.width), chance.randrange(original.height)) for _ in range(_RANDOM_ROUNDS)
        ]
        places = chance.sample(worst + anywhere, len(worst) + len(anywhere))
        self.worst_rounds = len(worst)
        self.rounds = [
            Round(chance.sample(range(len(contestants)), len(contestants)), each) for each in (None, *places)
        ]
        self.picks: list[int | None] = []

    @property
    def round(self) -> Round | None:
        """None once the test is over."""
        return self.rounds[len(self.picks)] if len(self.picks) < len(self.rounds) else None

    def pick(self, position: int | None) -> None:
        """None is "I cannot tell"."""
        if self.round:
            self.picks.append(None if position is None else self.round.order[position])

    def tally(self) -> list[Tally]:
        """The most often picked comes first."""
        counts = Counter(self.picks)

        def standing(result: Result, key: str) -> tuple[float, int]:
            error = getattr(result.errors, key)
            return error, 1 + sum(getattr(other.errors, key) < error for _, other in self._contestants)

        tallies = (
            Tally(label, counts[index], [standing(result, key) for key, _, _ in NORMS])
            for index, (label, result) in enumerate(self._contestants)
        )
        return sorted(tallies, key=lambda tally: -tally.picks)
