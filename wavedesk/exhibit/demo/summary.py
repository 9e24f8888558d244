"""A demo's closing slides of text: all the pictures, how they were measured, and when to choose what."""

import collections
from collections.abc import Sequence
from typing import NamedTuple

from wavedesk.exhibit.demo import contests, words
from wavedesk.exhibit.demo.contests import Contest, Dial
from wavedesk.exhibit.demo.words import US
from wavedesk.exhibit.setup import TextSlide
from wavedesk.imaging.display import natural_range
from wavedesk.model.units import format_number, format_size, in_words

_MOST_LINES, _MOST_NAMES, _LONGEST_NAME = 5, 3, 36


class Score(NamedTuple):
    """What is kept of a contest within a limit, once its pictures have gone. `theirs` is the best `rival`'s size."""

    name: str
    part: str
    limit: str
    ours: float
    theirs: float
    rival: str
    tried: tuple[str, ...]

    @classmethod
    def of(cls, contest: Contest) -> "Score":
        subject, tried = contest.subject, tuple(rival.title for rival in contest.ranked(contests.size))
        low, high = natural_range(subject.image)
        scale = words.scale(subject.image) or f" in a range of {format_number(abs(high - low))}"
        limit = f"within {contest.budget.value:g}{scale}" if contest.budget.value else "exact"
        ours, theirs = contest.figures(contests.size)
        theirs, rival = (own, "the original file") if (own := contest.smaller_source) else (theirs, tried[0])
        return cls(_short(subject.name), subject.part, limit, ours, theirs, rival, tried)

    @property
    def ratio(self) -> float:
        return self.ours / self.theirs

    @property
    def outcome(self) -> str:
        return contests.outcome(self.ours, self.theirs)

    def __str__(self) -> str:
        verdict = {
            "win": f"{1 - self.ratio:.0%} smaller than",
            "tie": "a tie with",
            "loss": f"{self.ratio - 1:.0%} larger than",
        }[self.outcome]
        return f"{self.name}, {self.limit}: {format_size(self.ours)}, {verdict} {self.rival}."


def overall(scores: Sequence[Score]) -> TextSlide:
    counts, total = collections.Counter(score.outcome for score in scores), len(scores)
    every = {1: "this picture", 2: "both pictures"}.get(total, f"all {words.count(total)} pictures")
    if counts["win"] == total:
        title = f"{US} is the smallest on {every}"
    elif counts["win"]:
        title = f"{US} is the smallest on {words.count(counts['win'])} of {words.count(total)} pictures"
    else:
        title = f"A rival is {'smaller' if counts['loss'] == total else 'as small or smaller'} on {every}"
    lines = [f"{US}'s file, against the smallest rival at the same limit. A rival's average error may be lower."]
    if total <= _MOST_LINES:
        lines += [f"- {score}" for score in scores]
    else:
        best, *_, worst = ranked = sorted(scores, key=lambda score: score.ratio)
        lines += [
            f"- Smaller on {counts['win']}, level on {counts['tie']} and larger on {counts['loss']}.",
            f"- Our best case is {best}",
            f"- A middling case is {ranked[total // 2]}",
            f"- Our worst case is {worst}",
        ]
    if total > 1:
        ours, theirs = sum(score.ours for score in scores), sum(score.theirs for score in scores)
        lines.append(f"Together they take {format_size(ours)}, against {format_size(theirs)}.")
    return TextSlide(name=title, text="\n".join(lines))


def method(scores: Sequence[Score], squeezed: Contest | None, left_out: Sequence[str], max_effort: bool) -> TextSlide:
    effort = f"Like {US}, each ran at its normal effort."
    if max_effort:
        effort = f"{US} ran at its highest effort, which is slow. So did the rivals that have a choice, except AVIF."
    tried = in_words(sorted({title for score in scores for title in score.tried}))
    lines = [
        "Every figure comes from a real file, decoded again. The limits follow from each picture's range of values.",
        f"Within a limit, the rivals were {tried}, where they suit the picture. {effort}",
    ]
    if squeezed:
        titles = sorted({rival.title for rival in squeezed.rivals})
        rivals = f"they were {in_words(titles)}" if titles[1:] else f"only {titles[0]} could fit"
        lines.append(f"At one size, on {_short(squeezed.subject.name)} alone, {rivals}, at normal effort.")
        if squeezed.ranked(contests.worst)[0].solver.endswith("norm=inf"):
            lines[-1] += " The best on the worst pixel was set to aim at it."
    else:
        lines.append("No picture lent itself to a comparison at one size, which needs files that are not already tiny.")
    if parts := [f"{score.name} ({score.part})" for score in scores if score.part]:
        lines.append(f"Only a part was used of {_some(parts, 2)}.")
    if left_out:
        lines.append(f"Left out, as unreadable or unusable: {_some(list(map(_short, left_out)))}.")
    return TextSlide(name="How this was measured", text="\n".join(f"- {line}" for line in lines))


def advice(scores: Sequence[Score], squeezed: Contest | None, turned: Dial | None = None) -> TextSlide:
    """It ends on the talk's own subject, the limit, and so is told in reverse."""
    lines = []
    if won := [score.name for score in scores if score.outcome == "win"]:
        lines.append(f"When every pixel must stay within a limit, choose {US}. It was the smallest on {_some(won)}.")
    for outcome, verb in (("loss", "smaller"), ("tie", "as small")):
        if others := [score for score in scores if score.outcome == outcome]:
            rivals = in_words(sorted({score.rival for score in others}), "or")
            names = _some([score.name for score in others])
            lines.append(f"For a limit on pictures like {names}, choose {rivals}, which was {verb}.")
    if squeezed:
        needs = collections.defaultdict[tuple[str, str], list[str]](list)
        for measure, need in (
            (contests.worst, "no detail may go far wrong"),
            (contests.average, "only the average matters"),
        ):
            choice = US if squeezed.outcome(measure) == "win" else squeezed.ranked(measure)[0].title
            verb = "tied" if squeezed.outcome(measure) == "tie" else "led"
            if measure is contests.average and choice != US and turned and turned.leads_on_average(squeezed):
                choice, verb = f"{US}'s usual aim", "led"
            needs[choice, verb].append(need)
        for (choice, verb), met in needs.items():
            when, both = ("", ", by both the worst and the average error") if met[1:] else (f" and {met[0]}", "")
            name = _short(squeezed.subject.name)
            lines.append(f"When the size is fixed{when}, choose {choice}. It {verb} on {name}{both}.")
    lines.append(f"For the web, choose a standard format. Browsers cannot open {US}'s files.")
    return TextSlide(name="When to choose what", text="\n".join(f"- {line}" for line in reversed(lines)))


def _short(name: str) -> str:
    """On one line, as a line of a slide is a paragraph."""
    name, half = " ".join(name.split()), _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def _some(names: Sequence[str], most: int = _MOST_NAMES) -> str:
    return in_words(names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} others"])
