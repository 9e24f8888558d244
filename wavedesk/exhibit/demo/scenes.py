"""A demo's slides of pictures. Each title and caption is chosen from the results, and every figure is a live field."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from wavedesk.exhibit.demo import close_ups, words
from wavedesk.exhibit.demo.contests import Contest, Dial, Entrant, average, outcome, size, worst
from wavedesk.exhibit.demo.sources import Subject
from wavedesk.exhibit.demo.words import US
from wavedesk.exhibit.setup import Key, PaneSource, Scene, Setup, View
from wavedesk.model.result import Result
from wavedesk.report import maps


class Staged(NamedTuple):
    """A scene that does not yet know its picture's place, with the results that it shows."""

    subject: Subject
    scene: Scene
    results: dict[Key, Result]


def promise(contest: Contest, is_first: bool, aside: str = "") -> Staged:
    """The first says what "bounded" means. A later one says in an `aside` why its picture was chosen.

    The limit is one of the caption's two figures, since an exported slide shows it nowhere else.
    """
    rivals = contest.ranked(size)
    ours, theirs = contest.figures(size)
    best = words.best_of(len(rivals))
    title, finding = {
        "win": (f"The same promise in {words.smaller(ours / theirs)}", "needs more"),
        "tie": (f"The same promise: a tie with {rivals[0].title}", "needs about the same"),
        "loss": (f"The same promise: here {rivals[0].title} is smaller", "needs less"),
    }[contest.outcome(size)]
    opening = "“Bounded” is a promise that no" if is_first else f"{aside} No"
    limit = f"{{budget}}{words.scale(contest.subject.image)}"
    us = f"{US}, at its slowest setting," if "effort=max" in contest.ours.solver else US
    caption = (
        f"{opening} pixel is off by more than a limit ({limit}). {us} keeps to it in {{size of 1}}; {best} {finding}."
    )
    if contest.smaller_source:
        title, caption = "Here the original file is already the smallest", f"{caption} The original is smaller still."
    places = close_ups.detailed(contest.subject.image, contest.ours.result.image)
    return _staged(contest, rivals[:2], title, caption, loupes=places, stretches_loupes=False)


def worst_pixel(contest: Contest) -> Staged:
    rivals = contest.ranked(worst)
    best = words.best_of(len(rivals))
    title, finding = {
        "win": (f"At one size, {US} has the smaller worst error", "is off by {worst of 2}"),
        "tie": (f"At one size, the worst error ties with {rivals[0].title}", "is level, at {worst of 2}"),
        "loss": (f"At one size, {rivals[0].title} has the smaller worst error", "is off by only {worst of 2}"),
    }[contest.outcome(worst)]
    caption = (
        f"Squeezed further, {US}'s worst pixel is off by {{worst of 1}}{words.scale(contest.subject.image)}; "
        f"{best} {finding}. The last close-up shows our worst."
    )
    places = close_ups.telling(contest.subject.image, rivals[0].result.image, contest.ours.result.image)
    return _staged(contest, rivals[:2], title, caption, loupes=places)


def threshold(contest: Contest) -> Staged:
    """Only for a contest that we won on the worst pixel."""
    caption = (
        f"The limit is {US}'s own worst error, {{threshold}}, so it passes by definition. "
        "Each lit pixel is further off than that, and even the best rival, {name of 2}, has {lit of 2}."
    )
    original = contest.subject.image
    limit = float(maps.pixel_errors(original, contest.ours.result.image).max())  # as the layer measures it
    rivals = contest.ranked(lambda result: int((maps.pixel_errors(original, result.image) > limit).sum()))[:2]
    places = close_ups.telling(original, rivals[0].result.image, contest.ours.result.image)
    title = "Where the rivals go past our limit"
    return _staged(contest, rivals, title, caption, layer="threshold", threshold=limit, loupes=places)


def cost(contest: Contest) -> Staged:
    rivals = contest.ranked(average)
    rival, best = rivals[0], words.best_of(len(rivals))
    title, finding = {
        "win": ("Here the average error is lower too", "is off by {average of 2}"),
        "tie": (f"On average error, a tie with {rival.title}", "is level, at {average of 2}"),
        "loss": (f"The price: {rival.title} is closer on average", "is off by only {average of 2}"),
    }[contest.outcome(average)]
    if contest.outcome(worst) != "win":
        title = title.replace(" too", "").removeprefix("The price: ")
    caption = f"In the same size, {US}'s average pixel is off by {{average of 1}}; {best} {finding}."
    places = close_ups.telling(contest.subject.image, contest.ours.result.image, rival.result.image)
    return _staged(contest, [rival], title, caption, figure="mean_abs", loupes=places)


def dial(turned: Dial) -> Staged:
    """Its finding is from the usual aim, the lowest RMS error, to the lowest worst pixel."""
    subject, setup = turned.subject, turned.setup
    usual, _, bounded = (turned.results[key] for key in Key.all_of(setup))
    if outcome(worst(bounded), worst(usual)) == "win":
        gain, price = words.cut(1 - worst(bounded) / worst(usual)), words.price(average(bounded), average(usual))
        title = f"{gain} of the worst error goes, {price}"
    else:
        title = "Here, aiming at the worst pixel does not lower it"
    caption = (
        f"The dial, or “norm”, moves {US}'s aim from the typical error (“RMS”) to the worst pixel. "
        "From end to end, at one size, the worst goes from {worst of 1} to {worst of 3}."
    )
    view = _view(subject, figure="all", loupes=close_ups.telling(subject.image, usual.image, bounded.image))
    scene = Scene(name=title, caption=caption, setup=setup, view=view)
    return Staged(subject, scene, {key: _bare(result) for key, result in turned.results.items()})


def _staged(contest: Contest, rivals: Sequence[Entrant], title: str, caption: str, **view: Any) -> Staged:
    shown = [contest.ours._replace(title=f"{US}, bounded"), *rivals]
    setup = Setup(
        panes=tuple(PaneSource(name=each.solver) for each in shown),
        budget=contest.budget,
        names=tuple((each.solver, each.title) for each in shown),
    )
    results = [_bare(each.result) for each in shown]
    scene = Scene(name=title, caption=caption, setup=setup, view=_view(contest.subject, **view))
    return Staged(contest.subject, scene, dict(zip(Key.all_of(setup), results, strict=True)))


def _bare(result: Result) -> Result:
    """Notices and losses are about using a file. On a slide about its pixels, they would only cover the picture."""
    return replace(result, notices=(), losses=())


def _view(subject: Subject, **settings: Any) -> View:
    return View(centre=(subject.image.width / 2, subject.image.height / 2), **settings)
