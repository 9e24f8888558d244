"""A demo's measurements: our codec beside its rivals, and the stops of the dial."""

from collections.abc import Callable
from typing import NamedTuple

from wavedesk.exhibit.demo import choices
from wavedesk.exhibit.demo.running import Runner
from wavedesk.exhibit.demo.sources import Subject
from wavedesk.exhibit.setup import Key, Setup
from wavedesk.host import defaults
from wavedesk.host.workers import messages
from wavedesk.model.budget import Budget
from wavedesk.model.errors import Error
from wavedesk.model.result import Result

_TIE = 0.02
Measure = Callable[[Result], float]


def size(result: Result) -> float:
    return len(result.data)


def worst(result: Result) -> float:
    return result.errors.max_abs


def average(result: Result) -> float:
    return result.errors.mean_abs


def outcome(ours: float, theirs: float) -> str:
    """A "win", "tie" or "loss" for us, where less is better."""
    if abs(ours - theirs) <= _TIE * max(ours, theirs):
        return "tie"
    return "win" if ours < theirs else "loss"


class Entrant(NamedTuple):
    """`solver` is as it was asked for, and `title` is that of its codec, whatever the options."""

    solver: str
    title: str
    result: Result


class Contest(NamedTuple):
    """`rivals` are those that kept the budget, of which there is at least one."""

    subject: Subject
    budget: Budget
    ours: Entrant
    rivals: tuple[Entrant, ...]

    def ranked(self, measure: Measure) -> list[Entrant]:
        """Each rival codec at its best setting, from the best."""
        best: dict[str, Entrant] = {}
        for rival in sorted(self.rivals, key=lambda rival: measure(rival.result)):
            best.setdefault(rival.title, rival)
        return list(best.values())

    def figures(self, measure: Measure) -> tuple[float, float]:
        """Ours, and the best rival's."""
        return measure(self.ours.result), measure(self.ranked(measure)[0].result)

    def outcome(self, measure: Measure) -> str:
        return outcome(*self.figures(measure))

    @property
    def smaller_source(self) -> int | None:
        """The size of the picture's own file if, as a JPEG's can, it beats every entrant. It has no error at all."""
        own = self.subject.file_size
        return own if own and own < min(self.figures(size)) else None


class Dial(NamedTuple):
    subject: Subject
    setup: Setup
    results: dict[Key, Result]

    def leads_on_average(self, contest: Contest) -> bool:
        """Whether our usual aim, if it had that contest's picture and size, beats every rival's average error."""
        usual = self.results[Key.all_of(self.setup)[0]]
        is_comparable = self.subject is contest.subject and self.setup.budget == contest.budget
        return is_comparable and outcome(average(usual), contest.figures(average)[1]) == "win"


def hold(
    runner: Runner, subject: Subject, budget: Budget, shares: tuple[float, float], max_effort: bool = False
) -> Contest:
    """It raises an `Error` if we fail, or every rival does."""
    catalogue = runner.pool.catalogue.result()
    solvers = [*choices.rivals_for(subject.image, budget, catalogue, max_effort), defaults.BOUNDED]
    if max_effort:
        solvers = [choices.at_max_effort(solver, catalogue) for solver in solvers]
    doing = f"{subject.name}, {'within one limit' if budget.kind == 'max_error' else 'at one size'}"
    events = runner.run([messages.Compress(subject.image, solver, budget) for solver in solvers], doing, shares)
    entrants = []
    for solver, event in zip(solvers, events, strict=True):
        if isinstance(event, messages.Finished):
            entrants.append(Entrant(solver, catalogue.title(solver), event.outcome))
        elif solver == solvers[-1]:
            raise Error(f"{subject.name}: {event.message}")
        elif not event.refusal:
            runner.tell(f"{subject.name} is compared without {catalogue.title(solver)}: {event.message}")
    if len(entrants) < 2:
        raise Error(f"{subject.name}: no rival can keep to {budget}, so there is nothing to compare.")
    return Contest(subject, budget, entrants[-1], tuple(entrants[:-1]))


def turn_dial(runner: Runner, subject: Subject, budget: Budget, shares: tuple[float, float]) -> Dial:
    setup, results = choices.dial_for(budget, runner.pool.catalogue.result()), dict[Key, Result]()
    keys = Key.of_stops(setup)
    events = runner.run([key.request(subject.image) for key in keys], f"{subject.name}, on the dial", shares)
    for key, event in zip(keys, events, strict=True):
        if isinstance(event, messages.Failed):
            raise Error(f"{subject.name}: {event.message}")
        results[key] = event.outcome
    return Dial(subject, setup, results)
