"""From pictures to a talk: which contests are held, and which become slides."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from wavedesk.exhibit.demo import choices, contests, scenes, sources, summary
from wavedesk.exhibit.demo.contests import Contest
from wavedesk.exhibit.demo.running import Runner
from wavedesk.exhibit.demo.sources import Source
from wavedesk.exhibit.setup import Scene, TextSlide
from wavedesk.exhibit.storage import Saved, SavedPicture
from wavedesk.model.errors import Error

Found = TypeVar("Found")

_SQUEEZING, _DIALLING = 2, 0.25  # the work of each, where one picture within its limit is 1
_ROLES = 3  # the opening, the contest at one size, and the dial


@dataclass
class _Cast:
    """It holds only the contests that may become slides, so that any number of pictures fits in memory.

    `roomy` are the first few whose files are large enough to be squeezed.
    """

    first: Contest
    best: Contest
    worst: Contest
    roomy: list[Contest] = field(default_factory=list)
    scores: list[summary.Score] = field(default_factory=list)

    def take(self, contest: Contest) -> None:
        self.scores.append(summary.Score.of(contest))
        self.best, self.worst = min(self.best, contest, key=_ratio), max(self.worst, contest, key=_ratio)
        if len(self.roomy) < _ROLES and min(contest.figures(contests.size)) > 2 * choices.LEAST_FILE:
            self.roomy.append(contest)

    def promises(self) -> list[scenes.Staged]:
        """Our best case is never shown without our worst."""
        staged = [scenes.promise(self.first, is_first=True)]
        for contest, case in ((self.best, "best"), (self.worst, "worst")):
            if contest is not self.first:
                staged.append(scenes.promise(contest, False, f"Of all the pictures, this is our {case} case."))
        return staged


def build(pictures: Sequence[Source], runner: Runner, max_effort: bool = False) -> tuple[Saved, list[str]]:
    """The talk, and the names of the pictures that had to be left out.

    The first picture opens it. The second, if there is one, is squeezed into one size, and the third has the dial.
    With `max_effort`, every solver works its hardest within the limit.
    """
    total = len(pictures) + _SQUEEZING + _DIALLING
    cast, left_out = None, []
    for place, source in enumerate(pictures):
        shares = place / total, (place + 1) / total
        if contest := _attempt(runner, _within_limit, runner, source, shares, max_effort):
            cast = cast or _Cast(contest, contest, contest)
            cast.take(contest)
        else:
            left_out.append(source.name)
    if cast is None:
        raise Error("No demo was made, as none of the pictures could be used. Choose others.")

    staged, squeezed, turned = cast.promises(), None, None
    if roomy := cast.roomy:
        second, third = roomy[1 % len(roomy)], roomy[2 % len(roomy)]
        start, middle = len(pictures) / total, 1 - _DIALLING / total
        squeezed = _at_one_size(runner, contests.hold, second, (start, middle))
        turned = _at_one_size(runner, contests.turn_dial, third, (middle, 1))
        if squeezed:
            staged.append(scenes.worst_pixel(squeezed))
            if squeezed.outcome(contests.worst) == "win":
                staged.append(scenes.threshold(squeezed))
            staged.append(scenes.cost(squeezed))
        if turned:
            staged.append(scenes.dial(turned))
    closing = (
        summary.overall(cast.scores),
        summary.method(cast.scores, squeezed, left_out, max_effort),
        summary.advice(cast.scores, squeezed, turned),
    )
    return _assembled(staged, closing), left_out


def _within_limit(runner: Runner, source: Source, shares: tuple[float, float], max_effort: bool) -> Contest:
    subject = sources.cut_down(source.read(runner.pool, runner.stopped))
    if subject.part:
        runner.tell(f"{subject.name}: only a part is used: {subject.part}.")
    return contests.hold(runner, subject, choices.limit_for(subject.image), shares, max_effort)


def _attempt(runner: Runner, step: Callable[..., Found], *arguments: object) -> Found | None:
    """A step that fails costs only its own slides."""
    try:
        return step(*arguments)
    except Error as error:
        runner.check()
        runner.tell(str(error))
        return None


def _ratio(contest: Contest) -> float:
    return summary.Score.of(contest).ratio


def _at_one_size(
    runner: Runner, step: Callable[..., Found], contest: Contest, shares: tuple[float, float]
) -> Found | None:
    small, larger = choices.sizes_for(min(contest.figures(contests.size)))
    try:
        return step(runner, contest.subject, small, shares)
    except Error:
        return _attempt(runner, step, runner, contest.subject, larger, shares)


def _assembled(staged: Sequence[scenes.Staged], closing: Sequence[TextSlide]) -> Saved:
    pictures: dict[int, SavedPicture] = {}
    shown: list[Scene] = []
    for subject, scene, results in staged:
        credit = ", ".join(filter(None, (subject.credit or subject.name, subject.part)))
        picture = SavedPicture(subject.name, subject.image, {}, subject.file_size, credit=credit)
        pictures.setdefault(id(subject), picture).results.update(results)
        shown.append(scene.model_copy(update={"picture": list(pictures).index(id(subject))}))
    return Saved(tuple(pictures.values()), 0, shown[0].setup, shown[0].view, (*shown, *closing))
