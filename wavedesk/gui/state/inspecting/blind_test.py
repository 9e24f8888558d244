"""The blind test: over several rounds the viewer picks, from shuffled panes, the one closest to the original."""

import random
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from wavedesk.exhibit import layers
from wavedesk.exhibit.standings import Entry, Standings
from wavedesk.host.discovery.catalogue import MetricInfo
from wavedesk.model.budget import Budget
from wavedesk.model.image import Image
from wavedesk.model.metric import Score
from wavedesk.model.result import Result
from wavedesk.report import loupes

_RANDOM_ROUNDS = 2


class Round(NamedTuple):
    """`order` lists the contestants as they are shown. With no `place`, the whole picture is."""

    order: list[int]
    place: loupes.Place | None


class Tally(NamedTuple):
    entry: Entry
    picks: int
    is_favourite: bool


class BlindTest:
    """Making one reads every picture, so do it off the window's thread.

    The rounds are the whole picture and then, in any order, each contestant's worst place and some random ones.
    Its `standings` are those that the grid has with nothing selected.
    """

    def __init__(
        self,
        original: Image,
        budget: Budget,
        contestants: Sequence[tuple[str, Result]],
        look: layers.Look,
        chance: random.Random,
        target: MetricInfo | None = None,
        target_scores: Sequence[Score | None] = (),
    ) -> None:
        entries = [
            Entry(label, result, result.errors, target_score=score)
            for (label, result), score in zip(contestants, target_scores or [None] * len(contestants), strict=True)
        ]
        self.standings = Standings(budget, entries, target=target)
        self.size = original.width, original.height
        self.original, *self.drawings = (
            layers.draw(original, image, look) for image in (original, *(result.image for _, result in contestants))
        )
        found = (loupes.worst_spots(original, result.image, look.levels) for _, result in contestants)
        worst = [spots[0].place for spots in found if spots]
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
        """The most often picked comes first. One that is not ranked comes last, and is never the favourite."""
        counts, exclusion = Counter(self.picks), self.standings.exclusion
        picks = {entry: counts[index] for index, entry in enumerate(self.standings.entries)}
        most = max((count for entry, count in picks.items() if not exclusion(entry)), default=0)
        tallies = (Tally(entry, count, 0 < count == most and not exclusion(entry)) for entry, count in picks.items())
        return sorted(tallies, key=lambda tally: (bool(exclusion(tally.entry)), -tally.picks))
